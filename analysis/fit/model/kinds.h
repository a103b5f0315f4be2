/* The kinds of model that can be fitted to a trace. All still hold its estimation noise. */
#pragma once

#include "analysis/fit/gaussian/gaussian.h"
#include "traces/models/model.h"

typedef struct {
    size_t components; /* 1 for one Gaussian */
    bool kronecker;    /* that one has no mean, and a correlation for each end */
} rf_model_kind;

rf_model *rf_fit_kind(const rf_trace *trace, rf_model_kind kind, rf_error *err);
/* The model of one Gaussian that is fitted already. */
rf_model *rf_model_of_gaussian(const rf_gaussian *gaussian, size_t nt, bool kronecker,
                               rf_error *err);
/* noise is the variance of each link's estimation error. */
rf_status rf_model_take_out_noise(rf_model *model, double noise, rf_error *err);
