/* The base matrices of the standards. An entry (row, column, shift) of a matrix lifted by z joins
 * check row * z + i to bit column * z + (i + shift) mod z. Entries come row by row. */
#pragma once

#include <stddef.h>
#include <stdint.h>

enum { RF_NR_SETS = 8 };

typedef struct {
    uint8_t row, column;
    uint16_t shifts[RF_NR_SETS]; /* for each set of lifting sizes */
} rf_nr_entry;

typedef struct {
    size_t rows, message_columns, count;
    const rf_nr_entry *entries;
} rf_nr_graph;

extern const rf_nr_graph rf_nr_graphs[2];

enum { RF_WIFI_CODES = 12, RF_WIFI_COLUMNS = 24, RF_WIFI_MOST_ROWS = 12 };

typedef struct {
    size_t n, k;
    int8_t shifts[RF_WIFI_MOST_ROWS][RF_WIFI_COLUMNS]; /* -1 where there is no entry */
} rf_wifi_matrix;

extern const rf_wifi_matrix rf_wifi_matrices[RF_WIFI_CODES];
