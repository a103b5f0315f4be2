/* A model's power delay profile: how its scattered power is shared among paths. */
#pragma once

#include "common/spec.h"

#define RF_PROFILE_KEYS "delay-spread|profile"
#define RF_MAX_DELAY_NS 1e9

enum { RF_MAX_PATHS = 4096 };

typedef struct {
    double delay, power;
} rf_path;

/* All zero is a flat channel. A line of sight arrives with the earliest path. */
typedef struct {
    double spread_ns; /* rms, with the line of sight; 0 leaves the paths' delays as they are */
    size_t count;     /* 0 for the exponential profile, whose paths depend on the rate */
    rf_path *paths;   /* from malloc: delays in ns, powers in dB */
} rf_delay_profile;

static inline bool rf_profile_is_flat(const rf_delay_profile *profile)
{
    return profile->spread_ns == 0 && profile->count == 0;
}

/* Reads RF_PROFILE_KEYS. *k gets the Rician factor that the profile brings along, mostly 0. */
rf_status rf_profile_parse(const rf_spec *spec, rf_delay_profile *profile, double *k,
                           rf_error *err);
/* Refuses paths that are out of range, or that cannot be stretched to the spread. */
rf_status rf_profile_check(const rf_delay_profile *profile, rf_error *err);

/* The paths at a sample rate, earliest first: delays in samples, and powers that add up to 1.
 * `scattered` is the share of the model's power that they carry. Free the result. */
rf_path *rf_profile_paths(const rf_delay_profile *profile, double scattered, double rate,
                          size_t *count, rf_error *err);
