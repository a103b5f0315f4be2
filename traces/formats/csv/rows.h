/* The rows of a CSV trace with named columns. They are spooled, since the shape and the numbering
 * of antennas and subcarriers are known only at the end. */
#pragma once

#include "common/io/spool.h"
#include "traces/formats/csv/columns.h"

typedef struct {
    double cell[RF_CSV_ROLES]; /* NaN where absent */
    uint64_t line;
} rf_csv_row;

/* Start from {0} with the first three fields set. */
typedef struct {
    const char *name;
    rf_sheet *sheet;
    const rf_csv_columns *columns;
    uint64_t count;
    double low[RF_CSV_ROLES], high[RF_CSV_ROLES];
    rf_spool *spool;
    size_t width;    /* values on a row */
    uint64_t *order; /* NULL if the file's order serves */
    char *source;    /* the text of the last row's cell */
    double sources;
} rf_csv_rows;

/* Reads them all, and orders them by source, instant and subcarrier. */
rf_status rf_csv_rows_read(rf_csv_rows *rows, rf_error *err);
/* values, which may be NULL, gets `width` numbers. */
rf_csv_row rf_csv_row_at(const rf_csv_rows *rows, uint64_t index, double complex *values);
void rf_csv_rows_free(rf_csv_rows *rows);

/* Compare two rows as strcmp does: by source and instant, or by those and the subcarrier. */
int rf_csv_compare_instants(const rf_csv_row *a, const rf_csv_row *b);
int rf_csv_compare_snapshots(const rf_csv_row *a, const rf_csv_row *b);
