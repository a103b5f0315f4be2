/* Antennas that add nothing to a channel: dead ones, and copies of others. */
#pragma once

#include "traces/trace.h"

/* Sums over snapshots. Start with nr and nt, and zeros. */
typedef struct {
    size_t nr, nt;
    double snapshots;
    double noise;   /* the variance of an entry's estimation error, where known */
    double *energy; /* [nr][nt] */
} rf_link_sums;

/* Adds h[count][nr][nt]. A noise of NaN is unknown. */
void rf_link_sums_add(rf_link_sums *sums, const float complex *h, size_t count, double noise);

/* Bit i is antenna i + 1. */
typedef struct {
    uint64_t rx, tx;
} rf_antenna_sets;

rf_antenna_sets rf_dead_antennas(const rf_link_sums *sums);

/* These append to a list of findings. picks are those that led to these matrices, or NULL if the
 * tool that speaks cannot pick them. */
void rf_tell_dead_antennas(const rf_link_sums *sums, const rf_trace_options *picks, json_t *list);
void rf_tell_copied_antennas(const rf_trace *trace, size_t first, size_t end,
                             const rf_trace_options *picks, json_t *list);
