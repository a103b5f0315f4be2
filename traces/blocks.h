/* A trace cut along time into blocks that are nearly independent of each other, for intervals
 * that respect its correlation. The subcarriers of one instant always stay together. */
#pragma once

#include "traces/trace.h"

typedef struct {
    size_t count;    /* at least 1, at most the caller's limit */
    size_t *starts;  /* [count + 1]: block b holds the snapshots starts[b] to starts[b + 1] - 1 */
    size_t instants; /* frames or packets in the trace */
    double independent; /* the effective number of independent instants */
} rf_blocks;

/* Blocks are several correlation times long, judged from quantities that a common phase per
 * snapshot leaves alone. Few blocks mean that the trace is too short or too still. */
rf_status rf_blocks_find(const rf_trace *trace, size_t limit, rf_blocks *blocks, rf_error *err);
/* The same from quantities that a phase for each receive antenna leaves alone too. */
rf_status rf_blocks_find_by_rows(const rf_trace *trace, size_t limit, rf_blocks *blocks,
                                 rf_error *err);
void rf_blocks_free(rf_blocks *blocks);

/* How often bootstrap replicate number `replicate` takes each block: times[count]. */
void rf_blocks_resample(const rf_blocks *blocks, uint64_t seed, uint64_t replicate,
                        uint32_t *times);
