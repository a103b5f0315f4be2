/* What the options for reading a trace do to a model. */
#pragma once

#include "traces/models/model.h"
#include "traces/trace.h"

/* Applies --rx, --tx and --normalize. After a failure the model is only fit to be freed. */
rf_status rf_model_apply_options(rf_model *model, const char *name, const rf_trace_options *options,
                                 rf_error *err);
