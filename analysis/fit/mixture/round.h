/* One round of stochastic expectation-maximisation. Each snapshot draws a component and the phases
 * of its rows from their law under the present mixture, and the components then take the moments
 * of the snapshots that drew them. */
#pragma once

#include "analysis/fit/mixture/likelihoods.h"
#include "common/memory.h"
#include "traces/models/model.h"

typedef struct {
    double snapshots;
    double complex *mean, *covariance; /* sums, until rf_round_finish */
} rf_component_moments;

typedef struct {
    size_t nr, nt, links, count;
    rf_component_moments moments[RF_MAX_COMPONENTS];
    rf_component_density densities[RF_MAX_COMPONENTS];
    uint64_t draws; /* so far */
    rf_batch_values *batch, *turns, *scratch;
    double complex *vectors;
    rf_arena memory;
} rf_round;

/* The caller sets the first moments. Free the memory afterwards, also on failure. */
rf_status rf_round_create(size_t nr, size_t nt, size_t count, rf_round *round, rf_error *err);
/* Makes the present mixture from the moments, and clears them. */
rf_status rf_round_begin(rf_round *round, rf_error *err);
/* The snapshots count as if multiplied by scale, which should bring their power near 1. */
void rf_round_add(rf_round *round, const float complex *matrices, size_t count, double scale);
/* Drops the components that no snapshot drew. */
void rf_round_finish(rf_round *round);
