/* How much each slice of a run moves the SNR at which a curve crosses its target. Schemes share
 * their slices, so what moves two of them alike drops out of their gap. */
#pragma once

#include "replay/engine/run.h"

/* Of a trace's instants. A mere drift, which says nothing of the channel's spread, passes for three
 * or four. */
enum { RF_LEAST_INDEPENDENT = 5 };

typedef struct {
    double db[RF_SLICES]; /* they add up to 0 */
    size_t freedom;       /* the degrees of freedom in their scatter; 0 where they are unknown */
} rf_influence;

/* For a crossing at snr_db, between this point and the next, where the logarithm of the rate falls
 * by `slope` per dB. */
rf_influence rf_influence_of(const rf_series *series, const rf_point *before, double snr_db,
                             double slope);
/* Half the width of the 95% interval of the gap between two crossings, or NaN. */
double rf_paired_margin(const rf_influence *a, const rf_influence *b, bool over_trace);
