/* Tries other readings of a recording that gave no frames, or poor ones, by running the receiver on
 * its excerpt. */
#pragma once

#include "rx/diagnosis/excerpt.h"
#include "rx/flat/pattern.h"
#include "rx/settings.h"

/* One reading must fit by this factor better than another to displace it. */
#define RF_CLEARLY_BETTER 1.15

typedef struct {
    double quality;   /* fitted over residual power of the frames found; 0 if there are none */
    double as_read;   /* the same for the reading that the user gave */
    char advice[160]; /* the cause and the remedy */
} rf_guess;

/* Other sample types, channel counts and offsets of a headerless file that was read as `format`,
 * which is NULL if there was a header. Unless `bytes_only`, also other samples per symbol and
 * carrier offsets, which take more memory. */
rf_guess rf_best_guess(const rf_excerpt *excerpt, const rf_pattern *pattern,
                       const rf_rx_settings *settings, const char *format, bool bytes_only);

/* How much more the frames leave unexplained as they are than with a clock offset of `clock` taken
 * out. It is 0 if that does not put them in step, and infinite if only that finds them. */
double rf_gain_from_clock(const rf_excerpt *excerpt, const rf_pattern *pattern,
                          const rf_rx_settings *settings, double clock);

/* Whether a frame shows once the samples that the excerpt lacks at its ends are taken as zeros. */
bool rf_holds_part_of_frame(const rf_excerpt *excerpt, const rf_pattern *pattern,
                            const rf_rx_settings *settings);

typedef struct {
    size_t early, late; /* the channels that lie furthest apart, from 0 */
    double samples;     /* 0 if one timing serves all */
    bool sole_cause;    /* each channel by itself leaves far less unexplained */
} rf_skew;

/* Receives each channel by itself, and compares the frames' positions. */
rf_skew rf_find_skew(const rf_excerpt *excerpt, const rf_pattern *pattern,
                     const rf_rx_settings *settings);
