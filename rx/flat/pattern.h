/* What was sent, prepared for fitting: the columns of the least-squares problem at every fractional
 * delay, and all that can be solved before any sample is seen.
 *
 * Column t is the pilots of antenna t. The pulses are one more column with a gain of its own, so
 * that they can be checked against the pilots before they are trusted. */
#pragma once

#include "capture/sounding/frame.h"
#include "rx/kernels/kernels.h"
#include "rx/limits.h"

typedef struct {
    size_t begin, end; /* its support in the window */
    bool real;         /* as with BPSK pilots */
    double energy;
    double centroid;  /* of its energy, in samples from the window's centre */
    double sharpness; /* mean square angular frequency: how well it marks time */
    size_t *pieces;   /* by block of the window: the number of its piece, or RF_NO_PIECE */
    rf_planes *rows;  /* [phases + 1]; row q is q / phases of a sample further on */
} rf_column;

/* The part of a column in one block of the window. */
typedef struct {
    size_t column;
    float energy;
    float time; /* of its middle, in samples from the window's centre */
                /* 1 / (energy up to its end) + 1 / (energy after it); 0 if either is too little */
    float jump_weight;
} rf_piece;

typedef struct rf_coupling rf_coupling;

typedef struct {
    const rf_frame *frame; /* borrowed; NULL if only the waveform is known */
    size_t nt, columns;
    size_t period;         /* samples from one frame to the next */
    size_t offset, window; /* the samples of a frame that are fitted */
    size_t block;          /* the window is examined in blocks of this many samples */
    size_t symbol;         /* samples over which the waveform is correlated */
    double symbol_energy;  /* of a pilot, for the SNR */
    size_t phases, margin; /* rows reach `margin` samples beyond a column's support */
    rf_column column[RF_RX_MAX_COLUMNS];
    rf_piece *pieces; /* by column, then by time; those with next to no energy are left out */
    size_t piece_count;

    float complex gram[RF_RX_MAX_COLUMNS][RF_RX_MAX_COLUMNS];
    float complex inverse[RF_RX_MAX_COLUMNS][RF_RX_MAX_COLUMNS];
    /* A row of H from the columns' gains, given that the pulses are as the frame says. */
    float complex tie[RF_RX_MAX_ANTENNAS][RF_RX_MAX_COLUMNS];
    /* For a noise of 1: the mean variance of an entry of H without and with the pulses, and the
     * variance of the pulses' gain less what the pilots predict for it. */
    double pilots_variance, tied_variance, disagreement_variance;
    rf_coupling *coupling; /* NULL where the antennas are known to take turns */
    rf_arena memory;
} rf_pattern;

rf_pattern *rf_pattern_from_frame(const rf_frame *frame, rf_error *err);
/* From one period of a waveform that is sent in a loop, [period][nt]. The window begins at sample
 * `offset` and wraps round. The caller adds the coupling. */
rf_pattern *rf_pattern_from_loop(const float complex *loop, size_t period, size_t nt, size_t offset,
                                 rf_error *err);
void rf_pattern_free(rf_pattern *pattern); /* NULL is allowed */

static inline bool rf_pattern_has_pulses(const rf_pattern *pattern)
{
    return pattern->columns > pattern->nt;
}

/* Row q of a column, from sample i of the window on. */
static inline rf_planes rf_pattern_row(const rf_pattern *pattern, size_t k, size_t q, ptrdiff_t i)
{
    const rf_column *column = &pattern->column[k];
    return rf_planes_at(column->rows[q], i - (ptrdiff_t)column->begin + (ptrdiff_t)pattern->margin);
}
