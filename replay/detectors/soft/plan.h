/* The structure that soft bits find in a codebook.
 *
 * A word's metric is x^H G x - 2 Re(x^H z). Where it is a sum over groups of the label's bits, as
 * in QAM or an orthogonal design, each group is a small codebook of its own. Within a group, words
 * that start with the same values share the work on those, and silent antennas cost nothing. */
#pragma once

#include "common/memory.h"
#include "replay/codebooks/codebook.h"

enum { RF_MOST_LABEL_BITS = 20 };
_Static_assert(1 << RF_MOST_LABEL_BITS == RF_MAX_CODEWORDS, "a label has no more bits");

/* Adds a value to the last step of one depth less. */
typedef struct {
    double re, im, half_energy;
    uint32_t word; /* of the group, that ends here; otherwise the group's size */
    uint8_t position, depth;
    bool repeats; /* the position of the last step of this depth, after the same values */
} rf_soft_step;

typedef struct {
    size_t width, step_count;
    uint8_t bits[RF_MOST_LABEL_BITS]; /* their places among the soft bits, the lowest bit's first */
    uint32_t silent;                  /* the word without values; otherwise the group's size */
} rf_soft_group;

typedef struct {
    const rf_codebook *book;
    size_t bits, group_count, widest;
    size_t span; /* G is zero outside diagonal blocks of this size */
    uint64_t
        partners[RF_MAX_WORD_LENGTH]; /* for each position, the earlier ones that G joins to it */
    rf_soft_group groups[RF_MOST_LABEL_BITS];
    rf_soft_step *steps; /* group by group */
    size_t step_count, step_capacity;
} rf_soft_plan;

/* The book's size is a power of two, and it must outlive the plan. After an equalizer G is
 * diagonal.
 */
rf_soft_plan *rf_soft_plan_create(const rf_codebook *book, bool equalized, rf_error *err);
void rf_soft_plan_free(rf_soft_plan *plan); /* NULL is allowed */
