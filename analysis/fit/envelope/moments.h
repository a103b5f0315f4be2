/* Sums of each link's envelope, kept apart by block of time and by subcarrier. They give each
 * series its power, and the jackknife its replicates, from one pass over the trace. */
#pragma once

#include "analysis/statistics/layout.h"
#include "common/memory.h"
#include "traces/blocks.h"

typedef struct {
    double count, roots, sum, squares;
} rf_sums;

static inline double rf_sums_mean(const rf_sums *sums)
{
    return sums->count > 0 ? sums->sum / sums->count : 0;
}

/* Over the mean square. */
static inline double rf_sums_variance(const rf_sums *sums)
{
    return 1 - sums->sum * sums->sum / (sums->count * sums->squares);
}

/* A series is one link in one row. The rows are the subcarriers, or one row holds them all. */
typedef struct {
    size_t blocks, rows, links;
    double hidden;   /* the variance of an estimate over what the blocks show of it */
    rf_sums *parts;  /* [blocks][rows][links] */
    rf_sums *totals; /* [rows][links] */
    double *least;   /* [links]: the smallest envelope above zero */
    rf_arena memory;
} rf_envelope_moments;

/* By block, in a single row. Free its memory afterwards, also on failure. */
rf_status rf_envelope_moments_find(const rf_trace *trace, const rf_blocks *blocks,
                                   rf_envelope_moments *moments, rf_error *err);
/* The same by subcarrier, in one block and without roots. Too many series share a single row. */
rf_status rf_envelope_pattern_find(const rf_trace *trace, const rf_layout *layout,
                                   rf_envelope_moments *pattern, rf_error *err);
/* Over all rows. */
rf_sums rf_link_total(const rf_envelope_moments *moments, size_t link);

/* The links [first, first + count) of a single row, pooled after each is scaled by its own power.
 */
typedef struct {
    const rf_envelope_moments *moments;
    size_t first, count;
    /* A pattern over the band that lasts is the same in all blocks, which hides its error. This is
     * its share of the variance, over the root of the number of independent values in it. */
    double unseen;
} rf_envelope_series;

typedef struct {
    double value, bias;
    double error, freedom; /* for Student's t; the error is infinite if unknown */
} rf_jackknifed;

double rf_envelope_variance(const rf_envelope_series *series);
rf_jackknifed rf_envelope_log_variance(const rf_envelope_series *series);
/* The skew, less slope times the log variance. It is the logarithm of the relative variance of
 * sqrt(r) over that of r, which deep fades raise. Unlike log r, the root bears zeros. */
rf_jackknifed rf_envelope_skew(const rf_envelope_series *series, double slope);
