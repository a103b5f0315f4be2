/* How the latest fit's residual lies along the frame. */
#pragma once

#include "rx/wideband/fit/fit.h"

typedef struct {
    bool found;
    size_t row;          /* the first after the step */
    bool falls;          /* the gain is lower from there on */
    double strong_share; /* of the waveform's energy, on the side of the higher gain */
    double share;        /* of that energy, which the step leaves unexplained */
} rf_gain_step;

/* The likeliest step that noise does not explain, and that leaves one side less than `ratio` of
 * the other's amplitude. */
rf_gain_step rf_find_gain_step(rf_tap_fitter *f, const rf_tap_fit *fit, double ratio);

/* These two judge a frame by its own parts, where it has no neighbours. A break is a step to 0. */
bool rf_has_gain_step(rf_tap_fitter *f, const rf_tap_fit *fit);
bool rf_has_burst(const rf_tap_fitter *f, const rf_tap_fit *fit);
