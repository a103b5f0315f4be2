/* Which antennas are on. They are counted from 0 here, and from 1 wherever a user sees them. */
#pragma once

#include <stdint.h>

#include "common/limits.h"
#include "common/spec.h"

typedef struct {
    size_t first, second;
} rf_pair;

typedef struct {
    size_t count;
    rf_pair at[RF_MAX_LINKS];
} rf_pairs;

/* All three are in lexicographic order. */
void rf_all_pairs(size_t nt, rf_pairs *pairs);     /* 12, 13, ..., 23, ... */
void rf_ordered_pairs(size_t nt, rf_pairs *pairs); /* 12, 13, ..., 21, 23, ... */
/* Those with exactly one member among 1, 4, 5, 8, 9, ...: a power of two of them if nt is one. */
void rf_crossing_pairs(size_t nt, rf_pairs *pairs);

/* Sets of antennas are bit masks. The lowest `size` antennas come first in lexicographic order. */
uint64_t rf_first_subset(size_t size);
/* The next set of the same size in that order, or 0 after the last. */
uint64_t rf_next_subset(uint64_t subset, size_t nt);
/* How many sets of k there are among n, up to 64. */
uint64_t rf_binomial(size_t n, size_t k);

/* The combinations of a generalised scheme: those that the key `sets` lists, or else the first
 * power of two of the sets of `active` antennas. */
typedef struct {
    size_t nt, count, taken;
    uint64_t next;
    bool listed;
    uint64_t list[RF_SPEC_BYTES / 2];
} rf_combinations;

rf_status rf_read_combinations(const rf_spec *spec, size_t nt, rf_combinations *combinations,
                               rf_error *err);
/* One after the other, and 0 after the last. */
uint64_t rf_take_combination(rf_combinations *combinations);
