/* The table of --frame-log: one row for each frame, kept or rejected. */
#pragma once

#include "common/io/table.h"
#include "rx/estimate.h"

rf_table *rf_frame_log_open(const char *path, rf_error *err);
/* time and rate are NaN if they are unknown. */
void rf_frame_log_add(rf_table *log, const char *source, double time, double rate,
                      const rf_estimate *estimate);
