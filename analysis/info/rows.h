/* A description as a table of properties and values. */
#pragma once

#include "common/io/table.h"

/* One row for each value, named by its path, such as channel[2].dc_dbfs; lists count from 1. Long
 * lists are cut short, with a row that says so. */
rf_status rf_info_write_rows(const json_t *document, const rf_table_options *options,
                             rf_error *err);
