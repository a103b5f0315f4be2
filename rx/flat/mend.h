/* Fits a channel in which some samples cannot be believed: absent, not finite, a spike, or clipped.
 * They are replaced by what the fit expects of them, and the fit is repeated until it settles
 * (expectation maximisation), which gives the maximum-likelihood estimate from the rest. */
#pragma once

#include "rx/flat/fit.h"

/* As rf_fit_channel, into fit->channel[j]; also sets the fit's flags. x may be fitter->scratch. */
float rf_fit_mended(rf_fitter *fitter, size_t j, rf_planes x, rf_fit *fit);
