/* From the taps of the latest fit to the estimate that is given out. */
#pragma once

#include "rx/estimate.h"
#include "rx/wideband/survey/survey.h"

typedef struct {
    bool flat;         /* give out the mean over the band alone */
    size_t count;      /* of the matrices in an estimate */
    double *variances; /* [count]: of an entry, for a noise of 1 */
    double variance;   /* their mean */
    double level;      /* a symbol's energy as sent, from all antennas */
    double colour;     /* of the latest residuals */
    size_t frames;
    rf_fftf fft;
    float complex *turns; /* [grid] */
    rf_arena memory;
} rf_subcarriers;

/* Start from {0}; set it again after each survey. Close it also after a failure. */
rf_status rf_subcarriers_set(rf_subcarriers *g, const rf_frame_survey *survey, bool flat,
                             rf_error *err);
void rf_subcarriers_close(rf_subcarriers *g);

/* Fills in what the fit alone tells. estimate->h and noise must have room. A path that arrives at
 * `position` gets no delay. Only a sound frame speaks for the noise of the next ones. */
void rf_subcarriers_estimate(rf_subcarriers *g, rf_frame_survey *survey, const rf_tap_fit *fit,
                             double position, bool sound, rf_estimate *estimate);
