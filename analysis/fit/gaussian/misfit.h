/* How far a fitted model's error rates are from its trace's, whatever the scheme. */
#pragma once

#include "analysis/fit/gaussian/gaussian.h"

/* The model's Chernoff bound on confusing two codewords over the trace's, where the BER is near
 * 1e-3. The pairs are those of spatial modulation: two symbols on one antenna, or on neighbours.
 * fit still holds the estimation noise, as the trace does. */
rf_status rf_error_ratio(const rf_trace *trace, const rf_gaussian *fit, double *ratio,
                         rf_error *err);
