/* From a rough timing and carrier offset to the best fit of one frame. */
#pragma once

#include "rx/flat/fit.h"

/* Refits until the steps that the fit asks for are small. The clock moves too if clock_spread, its
 * standard deviation beforehand, is above 0. Timing moves by at most rf_refine_reach. */
void rf_refine(rf_fitter *fitter, const rf_samples *samples, double clock_spread, rf_fit *fit);
double rf_refine_reach(const rf_pattern *pattern);

/* Fits the frame at the best carrier offset within `range` of at.cfo. */
void rf_fit_any_carrier(rf_fitter *fitter, const rf_samples *samples, rf_sync at, double range,
                        rf_fit *fit);

/* Whether the fit asks for a step that noise does not explain, and that would matter. */
bool rf_fit_is_off(const rf_pattern *pattern, const rf_fit *fit, double sigmas);
