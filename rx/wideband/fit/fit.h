/* One frame, fitted by least squares at a given place and carrier offset:
 *
 *     y_j[origin + n] = dc_j + exp(2 pi i cfo (n - centre)) * sum over t, l of h_jt[l] x_t[n - l]
 */
#pragma once

#include "rx/samples.h"
#include "rx/wideband/fit/equations.h"

/* Single precision and the ridge may leave this share of any signal unexplained. */
#define RF_TAP_FLOOR 1e-7
/* And this share is more than any radio's distortion leaves. */
#define RF_FOREIGN 0.25

typedef struct {
    int64_t origin; /* where the waveform's first sample arrives on the first tap */
    double cfo;
    bool finite; /* if false, the samples were not, and the rest means nothing */
    /* Powers per sample, as means over the receive channels: of the fitted wave, of the residual,
     * and of that with each sample left out of the fit that predicts it. */
    double signal, residual, held_out;
    double noise;    /* the residual, with what the taps took of it put back */
    double centroid; /* of the taps' energy in the waveform's band, in samples from the origin */
    double cfo_step, cfo_variance; /* towards the best fit; the variance is for a white residual */
} rf_tap_fit;

/* After a fit it holds that frame's taps and waves. Start from {0}. */
typedef struct {
    rf_equations equations;
    size_t nr;
    double threshold;        /* that rf_fit_statistic exceeds in one of a million frames of noise */
    float complex *z, *taps; /* [nr][columns]; the taps are [nt][taps] */
    float complex *wave, *residual; /* [nr][rows], with the carrier offset taken off */
    double cfo;                     /* that the next four were made for */
    float complex *carrier;         /* [rows]: what a constant turns into */
    float complex *dc_correlation, *dc_z;
    double dc_energy; /* the part of a constant that the taps cannot explain */
    float complex *correlation;
    rf_planes copy;    /* of a channel's samples, where they cannot be used in place */
    rf_planes between; /* those, interpolated */
    rf_arena memory;
} rf_tap_fitter;

/* Costs nothing if the fitter is set so already. Close it also after a failure. */
rf_status rf_tap_fitter_set(rf_tap_fitter *f, const rf_sent *sent, const rf_offsets *offsets,
                            size_t taps, size_t nr, rf_error *err);
void rf_tap_fitter_close(rf_tap_fitter *f);

/* The samples must have been read, as far as there are any; the others count as DC. */
rf_tap_fit rf_fit_taps(rf_tap_fitter *f, const rf_samples *samples, int64_t origin, double cfo);
/* The same as if the receiver had sampled 0 <= fraction < 1 of a sample later. */
rf_tap_fit rf_fit_taps_between(rf_tap_fitter *f, const rf_samples *samples, int64_t origin,
                               double fraction, double cfo);

/* The residual's density in the waveform's band, over that of a white one of the same power. */
double rf_residual_colour(rf_tap_fitter *f, const rf_tap_fit *fit);
/* The fitted energy over that of the noise in one coordinate. */
double rf_fit_statistic(const rf_tap_fitter *f, const rf_tap_fit *fit, double colour);

/* What a frame would leave if it were as sound as another, whether noise or distortion rules. */
static inline double rf_expected_error(double signal, double other_signal, double other_error)
{
    return signal > other_signal ? other_error * signal / other_signal : other_error;
}

static inline bool rf_is_suspicious(const rf_tap_fit *fit, const rf_tap_fit *sound)
{
    return !(fit->held_out < 2 * rf_expected_error(fit->signal, sound->signal, sound->held_out));
}
