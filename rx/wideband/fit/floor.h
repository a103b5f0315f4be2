/* What the samples about the latest fit show of the radio itself. */
#pragma once

#include "rx/wideband/fit/fit.h"

/* The power per sample while nothing is sent: in the waveform's lull, or else just outside the
 * frame. It is fit->noise where that is not surely higher, and NaN where nothing is silent. */
double rf_noise_floor(const rf_tap_fitter *f, const rf_samples *samples, const rf_tap_fit *fit);

/* rf_samples_clipped, unless the fit is too good for that. */
bool rf_is_clipped(const rf_tap_fitter *f, const rf_samples *samples, const rf_tap_fit *fit);
