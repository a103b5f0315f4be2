/* How a trace is put together: start, push every snapshot, seal. */
#pragma once

#include "traces/trace.h"

/* meta is shared, not copied. NULL stands for an empty object. */
rf_trace *rf_trace_start(size_t nr, size_t nt, json_t *meta, rf_error *err);
rf_status rf_trace_push(rf_trace *trace, const float complex *h, const rf_snapshot_tag *tag,
                        rf_error *err);
/* h is [count][nr][nt], at these positions. The tag's subcarrier is ignored. */
rf_status rf_trace_push_instant(rf_trace *trace, const float complex *h, const int32_t *positions,
                                size_t count, rf_snapshot_tag tag, rf_error *err);
/* With status RF_OK, sets the gain and checksum and returns the trace, which must not be empty.
 * On any failure it frees the trace and returns NULL. */
rf_trace *rf_trace_seal(rf_trace *trace, rf_status status, rf_error *err);

/* Changes one snapshot in place, or returns false to drop it. */
typedef bool rf_snapshot_edit(void *state, size_t index, float complex *h, rf_snapshot_tag *tag);

/* Replaces *trace with its edited copy, which shares its meta. At least one snapshot of each
 * source must stay. On failure *trace is unchanged. */
rf_status rf_trace_rewrite(rf_trace **trace, rf_snapshot_edit *edit, void *state, rf_error *err);

/* The mean |h|^2 of the snapshots first to end - 1. */
double rf_trace_power(const rf_trace *trace, size_t first, size_t end);
/* The entry of "sources" in the trace's meta; borrowed. */
json_t *rf_trace_source(const rf_trace *trace, size_t source);
