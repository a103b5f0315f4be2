/* Models that are fitted on one half of a trace's time, and judged on the other. */
#pragma once

#include "analysis/fit/model/kinds.h"
#include "analysis/fit/model/needs.h"

typedef struct {
    const rf_yardsticks *yardsticks;
    bool split;          /* false where a half would hold too little; both are then the whole */
    rf_trace *traces[2]; /* an even sample of each */
    rf_needs needs[2];
} rf_halves;

/* An even sample of the snapshots first to end - 1, of a size that does not grow with them. */
rf_trace *rf_sample_of(const rf_trace *trace, size_t first, size_t end, rf_error *err);

/* A replay draws snapshots at random, which would bring all of a long trace into memory. This takes
 * a large sample of one. */
rf_status rf_needs_of_whole(const rf_yardsticks *yardsticks, const rf_trace *trace, rf_needs *needs,
                            rf_error *err);

/* Free them afterwards, also on failure. */
rf_status rf_halves_create(const rf_trace *trace, const rf_yardsticks *yardsticks,
                           rf_halves *halves, rf_error *err);
void rf_halves_free(rf_halves *halves);

/* What the schemes need under a model that is fitted on one half. */
rf_status rf_needs_of_half(const rf_halves *halves, size_t half, rf_model_kind kind,
                           rf_needs *needs, rf_error *err);
/* The fewest components, up to `most`, that predict each half about as well as a replay of the
 * other half does. first gets the needs under that model of the first half. */
rf_status rf_choose_components(const rf_halves *halves, size_t most, size_t *components,
                               rf_needs *first, rf_error *err);

/* The mean square, over the schemes, of the model's SNR less the trace's. */
double rf_squared_gap(const rf_yardsticks *yardsticks, const rf_needs *model,
                      const rf_needs *trace);
/* Whether a model is too far from the trace that it was fitted on to be chosen. */
bool rf_misses_own_trace(const rf_yardsticks *yardsticks, size_t components, const rf_needs *model,
                         const rf_needs *trace);
/* Gaps below this, in dB, are within the precision of their simulation. */
#define RF_LEAST_GAP_DB 0.15
