/* A mixture of Gaussians, fitted to a trace whatever the phase of each receive antenna in each
 * snapshot. */
#pragma once

#include "traces/models/model.h"
#include "traces/trace.h"

/* It is shaped on a sample of the trace, and then takes its moments from every snapshot. Components
 * that no snapshot needs are left out, so there may be fewer than `count`. Each `start` gives
 * another fit. */
rf_model *rf_mixture_fit(const rf_trace *trace, size_t count, uint64_t start, rf_error *err);
/* The last of those steps again, over another trace. */
rf_model *rf_mixture_refit(const rf_model *mixture, const rf_trace *trace, rf_error *err);
