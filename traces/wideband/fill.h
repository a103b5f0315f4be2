/* H where a band has no subcarrier, such as at the carrier: the best linear guess from its
 * neighbours. A zero there would spread a false echo over all delays. */
#pragma once

#include "traces/wideband/band.h"

enum { RF_FILL_NEIGHBOURS = 16 };

/* The guess weighs `count` subcarriers of the band, from `first` on. */
typedef struct {
    size_t first, count;
    double complex weights[RF_FILL_NEIGHBOURS];
    double error; /* its expected variance, over the channel's power */
} rf_fill;

/* lags, summed over the instants, tell how smooth and how noisy H is. A subcarrier that the band
 * has is taken as it is. */
rf_status rf_fill_plan(const rf_trace_band *band, const rf_trace_band_lags *lags, int32_t number,
                       rf_fill *fill, rf_error *err);

/* h is one link on the band. */
static inline double complex rf_fill_value(const rf_fill *fill, const double complex *h)
{
    double complex sum = 0;
    for (size_t i = 0; i < fill->count; i++)
        sum += fill->weights[i] * h[fill->first + i];
    return sum;
}
