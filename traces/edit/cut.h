/* The part of a recording to keep, along time. */
#pragma once

#include "traces/trace.h"

enum { RF_MAX_RANGES = 256 };

/* Positions from 0. All zero holds every position. */
typedef struct {
    size_t count;
    struct {
        uint64_t first, step, last;
    } parts[RF_MAX_RANGES];
} rf_ranges;

/* As rf_parse_indices, of any length, and "100-" runs to the end. NULL gives every position. */
rf_status rf_ranges_parse(const char *text, rf_ranges *ranges, rf_error *err);
bool rf_ranges_hold(const rf_ranges *ranges, uint64_t position);

/* All zero keeps everything. */
typedef struct rf_trace_cut {
    double start, duration; /* seconds within each source; a duration of 0 runs to the end */
    double interval;        /* if not 0, the seconds between instants that have no time */
    rf_ranges instants;     /* by their numbers within each source */
    rf_ranges snapshots;    /* counted over all that the other picks leave */
} rf_trace_cut;

static inline bool rf_cut_needs_times(const rf_trace_cut *cut)
{
    return cut->start > 0 || cut->duration > 0;
}

/* Applies start, duration and instants. */
bool rf_cut_keeps(const rf_trace_cut *cut, const rf_snapshot_tag *tag);
