/* The pairs of a codebook, in classes that no channel tells apart: those with the same D^H D, and
 * where the receiver has an estimate, also the same X^H X and D^H X. */
#pragma once

#include "common/memory.h"
#include "replay/codebooks/codebook.h"

enum { RF_MAX_CLASSIFIED_WORDS = 4096 };

typedef struct {
    uint16_t sent, rival;
} rf_class_member;

typedef struct {
    bool ordered; /* otherwise a member stands for its reverse too */
    size_t count;
    uint32_t *starts; /* [count + 1], in the members */
    rf_class_member *members;
    double *bits; /* [count]: the differing bits of all the ordered pairs of a class */
    rf_arena memory;
} rf_pair_classes;

/* The count is 0 if it would pass `most`. The caller frees the memory, also on failure. */
rf_status rf_pair_classes_find(const rf_codebook *book, bool ordered, size_t most,
                               rf_pair_classes *classes, rf_error *err);
/* One ordered pair of a class, in proportion to its differing bits. */
rf_class_member rf_pair_class_draw(const rf_pair_classes *classes, size_t number, uint64_t seed,
                                   uint64_t trial);
