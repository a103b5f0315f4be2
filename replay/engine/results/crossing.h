/* Where a curve meets a target rate, and how far from there the points leave it room to do so.
 * docs/replay/gaps.md has the reasoning. */
#pragma once

#include <stddef.h>

#include "common/math/bisection.h"

/* Where a falling curve first crosses the target, on a straight line between two points of its
 * logarithm. NaN if no two neighbours, both above zero, enclose it. snr_db ascends. */
double rf_crossing_snr(const double *snr_db, const double *rates, size_t count, double target);

typedef struct {
    size_t count;
    const double *snr_db, *rates;
    const double *ceilings; /* the most that each point's rate may be */
} rf_sampled_curve;

/* The last point at or above the target, of a curve that crosses it. */
size_t rf_point_before_crossing(const rf_sampled_curve *curve, double target);
/* How many dB after that straight line the curve itself crosses, at least and at most. NaN if the
 * line does not. */
rf_interval rf_crossing_leeway(const rf_sampled_curve *curve, double target);

/* Widens an interval of the line's crossing, and never narrows it, so that it keeps the estimate.
 */
static inline rf_interval rf_with_leeway(rf_interval ends, rf_interval leeway)
{
    return (rf_interval){ends.low + fmin(leeway.low, 0), ends.high + fmax(leeway.high, 0)};
}
