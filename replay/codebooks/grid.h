/* Vectors compared on a grid of 2^-32, so that rounding errors do not tell equal ones apart. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include "common/hash.h"

/* Rises with the value from -2^19 on, and is the same for both zeros. */
static inline uint64_t rf_grid_cell(double value)
{
    const double shifted = value + 0x1.8p20;
    uint64_t cell;
    memcpy(&cell, &shifted, sizeof cell);
    return cell;
}

/* A vector to look for among rows that lie `stride` apart. */
typedef struct {
    const double *vector, *rows;
    size_t width, stride;
} rf_grid_search;

static inline bool rf_grid_matches(const void *wanted, uint32_t row)
{
    const rf_grid_search *search = wanted;
    for (size_t i = 0; i < search->width; i++)
        if (rf_grid_cell(search->vector[i]) != rf_grid_cell(search->rows[row * search->stride + i]))
            return false;
    return true;
}

/* As rf_hash_find. */
static inline uint32_t rf_grid_find(rf_hash_table *table, rf_grid_search search, uint32_t fresh)
{
    uint64_t hash = 0;
    for (size_t i = 0; i < search.width; i++)
        hash = rf_hash_mix(hash, rf_grid_cell(search.vector[i]));
    return rf_hash_find(table, hash, rf_grid_matches, &search, fresh);
}
