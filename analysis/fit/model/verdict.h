/* How far a model's error rates are from its trace's, in its file and in words. */
#pragma once

#include "analysis/fit/model/held_out.h"

typedef struct {
    const rf_halves *halves;
    rf_model_kind asked;
    size_t components;
    double noise; /* that will be taken out of the model */
    rf_needs trace, model;
    rf_needs first_model; /* over a model of the same kind, fitted on the first half, if split */
} rf_model_verdict;

/* Adds "component_count" and "held_out" to the document, and any warning to its "notices". */
void rf_model_verdict_tell(const rf_model_verdict *verdict, const char *name, json_t *document,
                           rf_error *err);
