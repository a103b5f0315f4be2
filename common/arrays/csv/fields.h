/* Column names, and the pairs of them that are the parts of one complex number. */
#pragma once

#include "common/arrays/sheet.h"

/* Writes the name as rf_sheet_name gives it, which is no longer than the cell. */
void rf_normalise_name(const char *cell, char *name);

/* The first index_columns are no fields. One allocation holds the fields and their names. Free it.
 */
rf_sheet_field *rf_join_columns(const char *file, const char *const *names, size_t columns,
                                size_t index_columns, size_t *count, rf_error *err);
