/* What a measured delay profile says about the channel, without its noise and its window. */
#pragma once

#include "analysis/statistics/delay_noise.h"

/* NaN where unknown. */
typedef struct {
    double rms;       /* in points */
    double floor;     /* the window's own, which was taken out of rms */
    double range_db;  /* from the peak down to the weakest path that would count */
    double coherence; /* in cycles per point: where |correlation|^2 over frequency falls to 0.5 */
} rf_delay_spread;

/* Warns where the spread may be longer than it reads. */
rf_status rf_delay_spread_of(const rf_measured_profile *profile, const char *name,
                             rf_delay_spread *spread, rf_error *err);
