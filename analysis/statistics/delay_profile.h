/* A trace's mean power over delay. Each instant comes with a delay of its own, which is taken off.
 */
#pragma once

#include <gsl/gsl_statistics_double.h>

#include "traces/trace.h"

enum { RF_FEWEST_PROFILE_SUBCARRIERS = 8 };
#define RF_PROFILE_DEPTH_DB 60.0 /* how far below its peak a profile is shown */

/* Delays lie on a circle, since subcarriers cannot tell a delay from one that is longer by the
 * inverse of their distance. Every path appears widened by a Hann window over the band. */
typedef struct {
    size_t count;         /* of points on the circle; 0 without a frequency axis */
    double *power;        /* [count], from malloc, with the noise in it */
    double point_ns;      /* from one point to the next; NaN without a spacing */
    double point_samples; /* the same; NaN without a grid */
    size_t subcarriers;   /* under the window, with the holes between them */
    size_t links;         /* in each instant */
    double looks;         /* how many independent draws of the noise each point is the mean of */
    double stated_noise;  /* the part of the sum of power that the snapshots call noise, or NaN */
} rf_measured_profile;

/* Warns of what it leaves out. Free profile->power afterwards, also on failure. */
rf_status rf_measure_profile(const rf_trace *trace, const char *name, rf_measured_profile *profile,
                             rf_error *err);

static inline size_t rf_profile_peak(const rf_measured_profile *profile)
{
    return gsl_stats_max_index(profile->power, 1, profile->count);
}
