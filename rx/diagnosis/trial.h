/* Tries other readings of a recording that gave no frames, by running the receiver on its excerpt.
 */
#pragma once

#include "rx/diagnosis/excerpt.h"
#include "rx/flat/pattern.h"
#include "rx/settings.h"

typedef struct {
    double quality;   /* fitted over residual power of the frames found; 0 if there are none */
    double as_read;   /* the same for the reading that the user gave */
    char advice[160]; /* the cause and the remedy */
} rf_guess;

/* Other sample types, channel counts and offsets of a headerless file that was read as `format`,
 * which is NULL if there was a header. Unless `bytes_only`, also other samples per symbol and a
 * wider range of carrier offsets, which take more memory. */
rf_guess rf_best_guess(const rf_excerpt *excerpt, const rf_pattern *pattern,
                       const rf_rx_settings *settings, const char *format, bool bytes_only);
