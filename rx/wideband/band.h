/* The subcarriers on which a waveform can measure every link. */
#pragma once

#include "rx/wideband/fit/equations.h"

typedef struct {
    size_t size;        /* points of the grid */
    size_t count;       /* of those that are lit */
    int32_t *positions; /* [count] */
    size_t most_taps;   /* that the waveform can tell apart there */
} rf_band;

/* Start from {0}; it may be found again. Fails with the cause if the waveform measures nothing. */
rf_status rf_band_find(rf_band *band, const rf_sent *sent, size_t size, rf_error *err);
void rf_band_free(rf_band *band);

/* In cycles per sample. */
static inline double rf_band_frequency(const rf_band *band, size_t k)
{
    return (double)(band->positions[k] - (int32_t)(band->size / 2)) / (double)band->size;
}

/* The most taps that leave two samples in three to judge the fit by, and that are solved quickly.
 */
size_t rf_most_taps(const rf_sent *sent, size_t size);
