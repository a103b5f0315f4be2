/* How a sheet is laid out, judged from its first rows. */
#pragma once

#include "common/arrays/csv/row.h"

typedef struct {
    const char *name; /* of the file */
    const char *text; /* its start, followed by a zero byte */
    size_t size;
    bool is_all;
} rf_csv_head;

typedef struct {
    char separator;
    size_t columns;
    size_t index_columns; /* before those that a header numbers from 0 */
    bool has_header;
    size_t header_offset;
    char header_separator; /* a header in a comment may have its own */
    size_t units_offset;   /* of the first row between the header and the data; 0 if none */
    size_t data_offset;
    uint64_t data_line;
    unsigned sure_marks; /* decimal marks seen where they cannot part thousands */
} rf_dialect;

rf_status rf_find_dialect(const rf_csv_head *sample, rf_dialect *dialect, rf_error *err);
