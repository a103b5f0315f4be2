/* Sums of each link's envelope, kept apart by block of time and by subcarrier. They give each
 * series its power, and the jackknife its replicates, from one pass over the trace. */
#pragma once

#include "analysis/statistics/layout.h"
#include "common/memory.h"
#include "traces/blocks.h"

typedef struct {
    double count, sum, squares;
} rf_sums;

/* A series is one link in one row. The rows are the subcarriers, or one row holds them all. */
typedef struct {
    size_t blocks, rows, links;
    double hidden;   /* the variance of an estimate over what the blocks show of it */
    rf_sums *parts;  /* [blocks][rows][links] */
    rf_sums *totals; /* [rows][links] */
    double *least;   /* [links]: the smallest envelope above zero */
    rf_arena memory;
} rf_envelope_moments;

/* layout is NULL for a single row. Free its memory afterwards, also on failure. */
rf_status rf_envelope_moments_find(const rf_trace *trace, const rf_blocks *blocks,
                                   const rf_layout *layout, rf_envelope_moments *moments,
                                   rf_error *err);

/* The variance of the envelopes of the series [first, first + count), pooled after each is scaled
 * by its own power, and the factors that take it to the ends of its 95% interval. */
typedef struct {
    double variance, down, up;
} rf_spread;

rf_spread rf_envelope_moments_spread(const rf_envelope_moments *moments, size_t first,
                                     size_t count);
