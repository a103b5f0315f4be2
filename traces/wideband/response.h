/* Writes paths as an instant of a trace: H[k] is the sum of gain * exp(-2 pi i k delay / size). */
#pragma once

#include "traces/wideband/multipath.h"
#include "traces/writer.h"

/* Declares a source on a grid of `size` points, or a flat one for a size of 0. */
rf_status rf_response_add_source(rf_trace_writer *writer, const char *name, size_t size,
                                 double rate, rf_error *err);
/* One snapshot for each subcarrier in the paths' band, with the rest of its tag as given. For a
 * size of 0, the first path alone. */
rf_status rf_response_append(rf_trace_writer *writer, const rf_paths *paths, size_t size,
                             rf_snapshot_tag tag, rf_error *err);
