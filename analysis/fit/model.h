/* The model file of a fit. */
#pragma once

#include "analysis/fit/results.h"

/* Fits the Gaussian model too, and writes it with the keys of extra, which this adds to. */
rf_status rf_fitted_save_model(const rf_fitted *fitted, json_t *extra, const char *path,
                               rf_error *err);
