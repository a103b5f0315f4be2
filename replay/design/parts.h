/* The channel to design on, and the one to judge the result on. */
#pragma once

#include "replay/design/cost/cost.h"
#include "replay/design/design.h"

/* Points into itself, so it may not be copied. */
typedef struct {
    rf_channel channel; /* has no trace and no model if the part is empty */
    rf_affinity_model affinities[RF_MAX_COMPONENTS];
    rf_grams sample;
    rf_cost_model cost;
} rf_design_part;

/* A trace is cut in time, between two instants, and long parts are thinned. A model is
 * all training, but Nakagami's is drawn from, for both parts. Free both also on failure. */
rf_status rf_design_split(const rf_design_request *request, rf_design_part *train,
                          rf_design_part *held_out, rf_error *err);
void rf_design_part_free(rf_design_part *part);
