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

enum { RF_HISTORY_PARTS = 8 };

/* The same for successive parts of a source, which show an antenna that fails on the way. */
typedef struct {
    rf_link_sums whole, parts[RF_HISTORY_PARTS];
    uint64_t first[RF_HISTORY_PARTS], last[RF_HISTORY_PARTS]; /* the numbers of their instants */
} rf_link_history;

/* energy has room for the links of all parts and the whole. */
void rf_link_history_start(rf_link_history *history, size_t nr, size_t nt, double *energy);
/* Adds the parts up. */
void rf_link_history_finish(rf_link_history *history);

/* Bit i is antenna i + 1. */
typedef struct {
    uint64_t rx, tx;
} rf_antenna_sets;

rf_antenna_sets rf_dead_antennas(const rf_link_sums *sums);
/* Whether a link lies as far below the best of its row, and of its column, as a dead antenna. */
bool rf_link_is_faint(const rf_link_sums *sums, size_t link);

/* These append to a list of findings. picks are those that led to these matrices, or NULL if the
 * tool that speaks cannot pick them. */
void rf_tell_dead_antennas(const rf_link_sums *sums, const rf_trace_options *picks, json_t *list);
void rf_tell_failing_antennas(const rf_link_history *history, const rf_trace_options *picks,
                              json_t *list);
void rf_tell_copied_antennas(const rf_trace *trace, size_t first, size_t end,
                             const rf_trace_options *picks, json_t *list);
