/* Rows of cells from delimited text, as spreadsheets, NumPy, pandas and MATLAB save it.
 *
 * The separator, the decimal mark and the header are found from the first lines; titles, comments
 * and empty rows are passed over. Rows then stream in constant memory. Failures name the file,
 * the line and the column. docs/files/csv.md gives the rules. */
#pragma once

#include <complex.h>

#include "common/io/input.h"

enum { RF_MAX_SHEET_COLUMNS = 1 << 17, RF_MAX_SHEET_ROW_BYTES = 8 << 20 };

typedef struct rf_sheet rf_sheet;

/* Whether the input looks like text, in any encoding of text.h. Consumes nothing. */
bool rf_sheet_follows(rf_input *in);

/* in stays the caller's, and must outlive the sheet. A header without rows is no failure. */
rf_sheet *rf_sheet_open(rf_input *in, rf_error *err);
void rf_sheet_close(rf_sheet *sheet); /* NULL is allowed */

size_t rf_sheet_columns(const rf_sheet *sheet);
bool rf_sheet_has_header(const rf_sheet *sheet);
/* In lower case, with one underscore for each run of spaces and punctuation: "SNR (dB)" is
 * "snr_db". "" for a column without a name. */
const char *rf_sheet_name(const rf_sheet *sheet, size_t column);
/* What a row of units under the names says of the column, written like a name; or "". */
const char *rf_sheet_unit(const rf_sheet *sheet, size_t column);

/* Moves to the next row, the first at the first call; RF_END after the last. A repeated header,
 * as in files joined by cat, is passed over. */
rf_status rf_sheet_next(rf_sheet *sheet, rf_error *err);
/* The line on which the row starts, from 1. */
uint64_t rf_sheet_line(const rf_sheet *sheet);
/* Without quotes, outer spaces or the apostrophe that guards a formula. Valid until the next
 * row. */
const char *rf_sheet_text(const rf_sheet *sheet, size_t column);
/* An empty cell, NA and NaN give NaN; other text that is no number is a failure. */
rf_status rf_sheet_real(rf_sheet *sheet, size_t column, double *value, rf_error *err);
/* Whether the column's first cell is a date or a time of day. */
bool rf_sheet_is_dated(const rf_sheet *sheet, size_t column);
/* In such a column, seconds since that first cell. In any other, as rf_sheet_real. */
rf_status rf_sheet_time(rf_sheet *sheet, size_t column, double *value, rf_error *err);

/* Fields are the columns seen as complex numbers: a pair of columns such as h11_re and h11_im,
 * "Re(h11)" and "Im(h11)", or re and im is one field, and every other column is a field of its
 * own, whose cells may be 1+2i or (1+2j). The index columns of pandas and R are no field. */
typedef struct {
    const char *name; /* "h11" for the pairs above, "" for re and im; else the column's */
    size_t column;    /* of the real part */
    size_t imaginary; /* of the imaginary part, if paired */
    bool paired;
} rf_sheet_field;

/* In the order of their first columns, and valid until the sheet is closed. Fails where a real or
 * imaginary part lacks its partner. */
rf_status rf_sheet_fields(rf_sheet *sheet, const rf_sheet_field **fields, size_t *count,
                          rf_error *err);
rf_status rf_sheet_value(rf_sheet *sheet, const rf_sheet_field *field, double complex *value,
                         rf_error *err);
/* Whether any value read so far was written with an imaginary part. */
bool rf_sheet_saw_complex(const rf_sheet *sheet);
