/* Brings items with equal keys together in linear time, keeping the order of first appearance. */
#pragma once

#include <stdint.h>

#include "common/hash.h"
#include "common/memory.h"

typedef struct {
    uint64_t *keys;  /* the caller's input, one for each item */
    uint32_t *sizes; /* the output, one for each group */
    rf_hash_table table;
    uint32_t *group_of, *places, *sorted;
    rf_arena memory;
} rf_grouping;

rf_status rf_grouping_create(rf_grouping *grouping, size_t most_items, rf_error *err);
void rf_grouping_free(rf_grouping *grouping);

/* Reorders the items, and returns the number of groups. */
size_t rf_group(rf_grouping *grouping, uint32_t *items, size_t count);
