/* The table of --frame-log: one row for each frame, kept or rejected. */
#pragma once

#include "common/io/table.h"
#include "rx/screen/queue.h"
#include "traces/trace.h"

typedef struct {
    const char *source;
    double position; /* of the frame's first sample, from the start of the recording */
    double rate;
    rf_snapshot_tag tag;
} rf_frame_place;

rf_table *rf_frame_log_open(const char *path, rf_error *err);
void rf_frame_log_add(rf_table *log, const rf_pattern *pattern, const rf_snapshot *snapshot,
                      const rf_frame_place *place);
