/* Which part of a measured delay profile is noise. */
#pragma once

#include "analysis/statistics/delay_profile.h"

typedef struct {
    size_t start;  /* the point at which to cut the circle open, far from any path */
    double level;  /* the noise's mean power at a point */
    double sure;   /* noise alone hardly ever rises above this */
    double edge;   /* and a path that does lasts while it stays above this */
    double hidden; /* a path with less power may have been missed */
} rf_delay_noise;

rf_delay_noise rf_delay_noise_of(const rf_measured_profile *profile);

/* The next run of points that hold paths, counted from noise->start: from *first up to *end. Begin
 * with *end = 0. */
bool rf_next_paths(const rf_measured_profile *profile, const rf_delay_noise *noise, size_t *first,
                   size_t *end);

/* The index of a point that is counted from `start`, and the power there. */
static inline size_t rf_profile_index(const rf_measured_profile *profile, size_t start,
                                      size_t point)
{
    return start + point - (start + point < profile->count ? 0 : profile->count);
}

static inline double rf_profile_at(const rf_measured_profile *profile, size_t start, size_t point)
{
    return profile->power[rf_profile_index(profile, start, point)];
}
