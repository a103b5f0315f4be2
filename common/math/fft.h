/* Fourier transforms through FFTW, unnormalised. Open and close them on one thread only, and close
 * them also after a failure. */
#pragma once

#include <complex.h>
#include <fftw3.h>

#include "common/error.h"

/* In single precision, for samples. Both buffers start as zeros. */
typedef struct {
    size_t size;
    float complex *time, *frequency;
    fftwf_plan forward, backward;
} rf_fftf;

rf_status rf_fftf_open(rf_fftf *fft, size_t size, rf_error *err);
void rf_fftf_close(rf_fftf *fft);
/* The spectrum of the first `count` of fft->time and then zeros, scaled to an energy of 1 in time.
 */
void rf_fftf_unit_spectrum(rf_fftf *fft, size_t count, float complex *spectrum);
/* Leaves in fft->time `size` times the circular correlation of two series, from their spectra. The
 * first is moved down by `shift` bins. */
void rf_fftf_correlate(rf_fftf *fft, const float complex *a, const float complex *b, size_t shift);

/* exp(2 pi i (start + n step)) for n below count. */
void rf_phasors(float complex *values, size_t count, double start, double step);

/* In double precision, and in place. */
typedef struct {
    size_t size;
    double complex *values;
    fftw_plan forward, backward;
} rf_fft;

rf_status rf_fft_open(rf_fft *fft, size_t size, rf_error *err);
void rf_fft_close(rf_fft *fft);

/* The least size from `size` up that transforms quickly. */
size_t rf_fft_fast_size(size_t size);

/* Sums of x[n + lag] conj(x[n]) over n and over many series. */
typedef struct {
    rf_fft fft;
    double *spectrum;
} rf_lag_sums;

/* For series of at most `length` values. */
rf_status rf_lag_sums_open(rf_lag_sums *sums, size_t length, rf_error *err);
void rf_lag_sums_close(rf_lag_sums *sums);
/* Adds the series that the caller has put into the first `length` of fft.values. */
void rf_lag_sums_add(rf_lag_sums *sums, size_t length, double weight);
/* The sums by lag, in fft.values. */
double complex *rf_lag_sums_finish(rf_lag_sums *sums);
