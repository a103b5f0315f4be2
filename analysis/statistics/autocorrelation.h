/* How fast a channel changes over time and over subcarriers, each with the other held fixed. */
#pragma once

#include "analysis/statistics/layout.h"

typedef enum { RF_OVER_TIME, RF_OVER_SUBCARRIERS } rf_lag_axis;

#define RF_LAG_AXES "time|subcarrier"

typedef struct {
    size_t lags;        /* at least 1; up to half the length of the series */
    double *values;     /* [lags], from malloc; NaN where unknown, and for a constant channel */
    double noise_share; /* of the variance of |h|^2, that the stated noise explains; or NaN */
} rf_autocorrelation;

/* The correlation coefficient of |h|^2, which a random phase per snapshot leaves alone, or if
 * coherent the real part of that of h with its mean left in. Every link weighs the same. A lag
 * counts frames or subcarrier positions, the missing ones included. */
rf_status rf_autocorrelate(const rf_trace *trace, const rf_layout *layout, rf_lag_axis axis,
                           bool coherent, rf_autocorrelation *result, rf_error *err);

/* The lag, interpolated, at which the correlation first falls to 0.5; NaN if it does not. */
double rf_coherence_lag(const rf_autocorrelation *correlation);

/* How many of one instant's subcarriers count as independent. */
rf_status rf_independent_subcarriers(const rf_trace *trace, const rf_layout *layout, double *count,
                                     rf_error *err);
