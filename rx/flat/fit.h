/* One frame, fitted by least squares at a given timing and carrier offset:
 *
 *     x_j[i] = dc_j + exp(2 pi i cfo (i - centre)) * sum over k of gain_jk * column_k(i - delay)
 *
 * The residual then says how the timing and the carrier should change, and how well the frame fits.
 * On white noise this equals a matched filter followed by least squares, at a fraction of the work.
 */
#pragma once

#include "rx/flat/pattern.h"
#include "rx/samples.h"

/* Of the residual, as a share of the fitted power. Without it, rounding errors in a noiseless
 * capture would pass for signals. */
#define RF_FIT_FLOOR 1e-6f

typedef struct {
    double start; /* position of the window's centre, less half its length */
    double clock; /* by how much frames are longer than nominal, as a fraction */
    double cfo;   /* cycles per sample */
} rf_sync;

typedef struct {
    float complex gain[RF_RX_MAX_COLUMNS];
    float complex dc;
    float noise; /* the residual's power per sample, with a floor for the limits of arithmetic */
} rf_channel_fit;

typedef struct {
    rf_sync at;
    rf_sync step;     /* towards the best fit; step.start is for an unchanged clock */
    rf_sync variance; /* of at + step */

    float signal, noise; /* fitted and residual power per sample, summed over the channels */
    /* The detection statistic: the pilots' fitted energy over the noise. Noise gives Nr Nt. */
    float statistic;
    /* The same for what the pieces of each column would gain from a gain of their own: noise in the
     * signal's band, or a channel that did not hold for the whole frame. */
    float misfit, misfit_terms;
    float jump; /* and for the one place in a column where a change of gain would gain the most */
    float inflation; /* of the variances: 1, or more where the residual is far from stationary */
    float worst_block, calm_block; /* the residual's highest and usual power, over all channels */

    float missing;  /* largest share of a pilot column's energy that had to be filled in */
    bool clipped;   /* samples at the rails were restored */
    bool no_pulses; /* the pulses were too damaged to use */
    bool unusable;  /* too many samples are absent or not finite; nothing else is set */

    /* Estimating DC adds leak_k conj(leak_l) to the gains' covariance for a noise of 1. */
    float complex leak[RF_RX_MAX_COLUMNS];
    rf_channel_fit channel[RF_RX_MAX_ANTENNAS];
} rf_fit;

/* Room for the work. After a fit it holds that frame's waves, residuals and projections. */
typedef struct {
    const rf_pattern *pattern;
    const rf_rx_kernels *kernels;
    size_t nr, blocks;
    rf_planes carrier, scratch;
    double carrier_cfo; /* that the carrier was made for */
    rf_waves waves;
    rf_planes wave[RF_RX_MAX_COLUMNS], slope[RF_RX_MAX_COLUMNS]; /* from each column's begin on */
    rf_planes residual[RF_RX_MAX_ANTENNAS];
    float complex wave_sum[RF_RX_MAX_COLUMNS];
    float trim[RF_RX_MAX_COLUMNS];             /* nominal energy over that of the wave */
    float complex dc_share[RF_RX_MAX_COLUMNS]; /* the gains that a constant 1 would get */
    float dc_weight;                           /* 0 if DC cannot be told from the columns */
    float *block_power;                        /* [nr][blocks] of the residual */
    rf_projection *projections;                /* [nr][piece_count] of the residual on the waves */
    unsigned char *faults;                     /* [window], for mending */
    rf_arena memory;
} rf_fitter;

/* Close it also after a failure. */
rf_status rf_fitter_open(rf_fitter *fitter, const rf_pattern *pattern, const rf_rx_kernels *kernels,
                         size_t nr, rf_error *err);
void rf_fitter_close(rf_fitter *fitter);

rf_span rf_fit_window(const rf_pattern *pattern, double start);

/* The samples of the window must have been read, as far as there are any. */
void rf_fit_frame(rf_fitter *fitter, const rf_samples *samples, rf_sync at, rf_fit *fit);

/* Makes the waves for fit->at, and sets fit->leak. */
void rf_fitter_prepare(rf_fitter *fitter, rf_fit *fit);
/* Fits one channel to the prepared waves, and leaves its residual, block powers and projections.
 * Returns the residual's power, and finds the extremes of x on the way. */
float rf_fit_channel(rf_fitter *fitter, size_t j, rf_planes x, rf_extremes *extremes,
                     rf_channel_fit *channel);
/* The fitted power per sample of the window. */
float rf_fit_signal(const rf_pattern *pattern, const rf_channel_fit *channel);
/* The usual value among block powers, of which some may be far too high. */
float rf_calm_power(const float *power, size_t count);
