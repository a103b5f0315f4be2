/* Any number of envelopes, of mean square near 1, summarised in a fixed space well enough to
 * maximise a likelihood and to measure a Kolmogorov-Smirnov distance. */
#pragma once

#include <stdint.h>

#include "analysis/fit/envelope/laws.h"
#include "common/error.h"

typedef struct rf_envelope_sample rf_envelope_sample;

/* spread is the envelopes' standard deviation, roughly. More ranks, which are the bins that keep
 * the values' order, give a finer distance; 0 gives none. */
rf_envelope_sample *rf_envelope_sample_create(double spread, size_t ranks, rf_error *err);
void rf_envelope_sample_free(rf_envelope_sample *sample);          /* NULL is allowed */
void rf_envelope_sample_add(rf_envelope_sample *sample, double r); /* r > 0 */
/* Ends the adding, of at least one value. What follows treats their mean square as 1. */
void rf_envelope_sample_seal(rf_envelope_sample *sample);

/* The K or m of greatest likelihood, at most RF_MAX_K; 0 for Rayleigh, which has no shape. */
double rf_envelope_sample_best_shape(const rf_envelope_sample *sample, rf_law_kind kind);
double rf_envelope_sample_mean_log_pdf(const rf_envelope_sample *sample, rf_law_kind kind,
                                       double shape);
double rf_envelope_sample_distance(const rf_envelope_sample *sample, const rf_law *law);
