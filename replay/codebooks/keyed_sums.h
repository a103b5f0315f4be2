/* Sums kept by key, where a key is a vector and rounding errors do not tell two keys apart. */
#pragma once

#include <stdint.h>

#include "common/hash.h"

/* Start from {.key_width, .sum_width}. Rows stay in the order of their first appearance. */
typedef struct {
    size_t key_width, sum_width;
    size_t count;
    double *rows; /* [count][key_width + sum_width] */
    size_t capacity;
    rf_hash_table table;
} rf_keyed_sums;

/* The sums of that key, zero if it is new; valid until the next call. NULL on failure. */
double *rf_keyed_sums_find(rf_keyed_sums *tally, const double *key, rf_error *err);
/* Adds a row without looking for its key; rf_keyed_sums_find may not follow. */
rf_status rf_keyed_sums_append(rf_keyed_sums *tally, const double *row, rf_error *err);
/* Forgets the rows and keeps the memory. The widths may change afterwards. */
void rf_keyed_sums_clear(rf_keyed_sums *tally);
void rf_keyed_sums_free(rf_keyed_sums *tally);

static inline double *rf_keyed_sums_row(const rf_keyed_sums *tally, size_t index)
{
    return tally->rows + index * (tally->key_width + tally->sum_width);
}
