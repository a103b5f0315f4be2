/* A run's table of results, for ber and merge. */
#pragma once

#include "replay/engine/results/gaps.h"
#include "replay/engine/run.h"

/* Opened before the work, so that a bad path is known at once. */
rf_table *rf_results_open(const rf_table_options *destination, const rf_gap_options *gaps,
                          rf_error *err);
/* Writes the curves or the gaps. Remarks go through a function such as rf_tool_say. */
rf_status rf_results_write(rf_table *table, const rf_run *run, const rf_gap_options *gaps,
                           void (*say)(const char *format, ...), rf_error *err);
