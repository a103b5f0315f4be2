/* Products with the matrix X of a waveform's delayed copies, in overlapping blocks through FFTW.
 * Row i of X holds x_t[i + taps - 1 - l] for antenna t and tap l, so only known samples occur. */
#pragma once

#include "common/math/fft.h"
#include "rx/wideband/fit/kernels.h"

typedef struct {
    const rf_tap_kernels *kernels;
    size_t nt, taps, rows;
    size_t hop, blocks; /* rows in a block, and how many of those */
    size_t covered;     /* rows in all blocks; nothing is sent in the others */
    rf_fftf fft;
    float complex *spectra; /* [blocks][nt][fft.size] of the waveform */
    float *density;         /* [fft.size]: its spectrum, with a mean of 1 */
    float complex *work;    /* a spectrum for each block, or for each antenna */
    rf_arena memory;
} rf_convolver;

/* x is [nt][length]. Close it also after a failure. */
rf_status rf_convolver_open(rf_convolver *c, const float complex *x, size_t nt, size_t length,
                            size_t taps, rf_error *err);
void rf_convolver_close(rf_convolver *c);

/* out[nt][taps] = X^H y */
void rf_correlate_taps(rf_convolver *c, const float complex *y, float complex *out);
/* out[rows] = X taps */
void rf_convolve(rf_convolver *c, const float complex *taps, float complex *out);
/* What antenna t adds to that, and its derivative in time. */
void rf_convolve_antenna(rf_convolver *c, const float complex *taps, size_t t, float complex *wave,
                         float complex *slope);
/* The power per sample that white noise would need to be as strong as y in the waveform's band. */
double rf_in_band_power(rf_convolver *c, const float complex *y);
