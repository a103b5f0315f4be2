/* What the options for reading a trace do to a model. */
#pragma once

#include "traces/models/model.h"
#include "traces/trace.h"

/* Applies --rx, --tx and --normalize. After a failure the model is only fit to be freed. */
rf_status rf_model_apply_options(rf_model *model, const char *name, const rf_trace_options *options,
                                 rf_error *err);
/* A copy with the first nt transmit antennas, normalised anew. It describes one subcarrier. */
rf_model *rf_model_first_antennas(const rf_model *model, const char *name, size_t nt,
                                  rf_normalization mode, rf_error *err);
