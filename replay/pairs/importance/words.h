/* A codebook laid out for the kernels, in an order that shows its rotational symmetry. */
#pragma once

#include "common/memory.h"
#include "replay/codebooks/codebook.h"
#include "replay/pairs/importance/kernels.h"

/* The word at position orbit * turns + k is that at orbit * turns, turned by k / turns of a
 * circle. No channel can tell a pair from its turned copies, so one of them stands for all. */
typedef struct {
    size_t count, turns;
    uint32_t *labels;   /* by position */
    uint64_t *antennas; /* by position: a bit for each antenna that is on */
    rf_word_vectors points;
} rf_word_layout;

/* Unless `by_orbit`, each position is the label. */
rf_status rf_word_layout_create(const rf_codebook *book, bool by_orbit, rf_word_layout *layout,
                                rf_arena *memory, rf_error *err);

/* Zeros, with room for as many points as the layout has words. */
rf_status rf_word_vectors_create(const rf_word_layout *layout, size_t dimensions,
                                 rf_word_vectors *points, rf_arena *memory, rf_error *err);

/* Prepares a Gaussian model for those words. The caller frees the affinity, also on failure. */
rf_status rf_model_vectors_create(const rf_importance_kernels *kernels, const rf_codebook *book,
                                  const rf_word_layout *layout, const rf_model *model,
                                  rf_affinity_model *affinity, rf_model_vectors *vectors,
                                  rf_arena *memory, rf_error *err);

/* The doubles that the kernel `exponents` needs. */
static inline size_t rf_exponents_scratch(const rf_codebook *book, size_t nr)
{
    const size_t n = book->slots * nr;
    return 2 * RF_POINT_STEP * (2 * n * n + n + rf_word_length(book));
}
