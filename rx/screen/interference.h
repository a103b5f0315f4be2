/* Finds the frames that lie wholly within a burst of interference. Their residual is as steady as
 * any noise, so only the quieter frames before and after the burst show it for what it is. */
#pragma once

#include "rx/screen/sounding.h"

enum { RF_BURST_REACH = 64 }; /* frames on each side */

/* Start from {0}. */
typedef struct {
    /* Of recent frames; NaN for those that were rejected. */
    float noise[4 * RF_BURST_REACH], signal[4 * RF_BURST_REACH];
    uint64_t count;
    float least; /* noise so far */
} rf_levels;

void rf_levels_add(rf_levels *levels, const rf_sounding *sounding);

/* Whether a residual of that power stands out enough from the quiet one, and beside the signal, to
 * be called a burst. */
bool rf_is_loud(double noise, double quiet, double signal);

/* For sounding number `index`, after which at most RF_BURST_REACH others have been added. */
bool rf_is_in_burst(const rf_levels *levels, uint64_t index);
