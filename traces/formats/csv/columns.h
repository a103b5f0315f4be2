/* What the columns of a CSV trace mean, going by their names. */
#pragma once

#include "common/arrays/sheet.h"
#include "common/limits.h"

typedef enum {
    RF_CSV_SOURCE,
    RF_CSV_INSTANT,
    RF_CSV_TIME,
    RF_CSV_SUBCARRIER,
    RF_CSV_NOISE,
    RF_CSV_RX,
    RF_CSV_TX,
    RF_CSV_ROLES,
} rf_csv_role;

typedef enum {
    RF_CSV_WIDE,    /* a matrix on each row: h11, h12, ... */
    RF_CSV_LONG,    /* an entry on each row: rx, tx and its value */
    RF_CSV_UNNAMED, /* a two-dimensional array, for --axes to explain */
} rf_csv_form;

typedef struct {
    rf_csv_form form;
    const rf_sheet_field *role[RF_CSV_ROLES]; /* NULL where the file lacks it */
    rf_sheet_field dates;                     /* what the time's role points to, if it is dated */
    double seconds;                           /* in one unit of the time column */
    size_t nr, nt;                            /* of the wide form */
    /* Wide: [rx][tx]. Long: the value alone. */
    const rf_sheet_field *link[RF_MAX_LINKS];
} rf_csv_columns;

/* Names that mean nothing are refused, unless --axes was given to explain the columns. */
rf_status rf_csv_find_columns(rf_sheet *sheet, const char *name, bool has_axes,
                              rf_csv_columns *columns, rf_error *err);
/* Whether the header names links or antennas, as no other kind of table does. */
bool rf_csv_names_links(rf_sheet *sheet);
