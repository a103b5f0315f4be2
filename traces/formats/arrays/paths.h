/* Paths with delays, summed on each subcarrier: H(f) = sum of gain * exp(-2 pi i f delay). */
#pragma once

#include "traces/formats/arrays/slicer.h"

/* Lays the axes of the gains over their delays, which may lack any but that of the paths. Those
 * get a length of 1. Returns in how many equally likely ways that can be done. */
size_t rf_delay_axes(const rf_axes *gains, const rf_array_info *delays, rf_axes *axes);
/* Looks beside the gains for a variable whose name says that it holds delays. */
bool rf_find_delays(const rf_array *gains, rf_array_info *delays);

typedef struct rf_path_sum rf_path_sum;

/* Opens the variable of --path-delays. pad is as it was for the gains. */
rf_path_sum *rf_path_sum_open(const rf_array *gains, const rf_axes *axes, bool pad,
                              const rf_trace_options *options, const char *name,
                              const rf_antennas *rx, const rf_antennas *tx, rf_error *err);
/* Delivers the subcarriers of the instant at `place`, at which the slicer of the gains stands. */
rf_status rf_path_sum_deliver(rf_path_sum *sum, const rf_slicer *gains, const size_t *place,
                              rf_snapshot_tag tag, rf_intake *intake, rf_error *err);
/* Warns if the delays so far were too far apart for the grid. */
void rf_path_sum_tell(const rf_path_sum *sum, const char *name, rf_intake *intake, rf_error *err);
void rf_path_sum_close(rf_path_sum *sum); /* NULL is allowed */
