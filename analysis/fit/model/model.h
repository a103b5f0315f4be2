/* The model file of a fit, with how far its error rates are from the trace's. */
#pragma once

#include "analysis/fit/model/kinds.h"
#include "analysis/fit/results.h"

typedef struct {
    rf_model_kind kind; /* 0 components leave their number to held-out time */
    size_t threads;
} rf_model_request;

/* Refuses a trace with too many antennas, before any work. */
rf_status rf_model_request_check(const rf_model_request *request, const rf_trace *trace,
                                 rf_error *err);
/* Writes the model with the keys of extra, which this adds to. */
rf_status rf_fitted_save_model(const rf_fitted *fitted, const rf_model_request *request,
                               json_t *extra, const char *path, rf_error *err);
