/* Scaling a trace to a mean |h|^2 of 1. */
#pragma once

#include "traces/trace.h"

/* Replaces *trace with the scaled one, whose gain is still that from before. Warns if steps in
 * level remain between the sources, which would pass for fading. */
rf_status rf_trace_normalize(rf_trace **trace, rf_normalization mode, rf_error *err);
