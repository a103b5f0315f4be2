/* Which of the options for reading a trace have applied so far, and the antenna picks. */
#pragma once

#include "traces/trace.h"

/* The bits of rf_trace_options.used. */
enum {
    RF_USED_VARIABLE = 1 << 0,
    RF_USED_AXES = 1 << 1,
    RF_USED_SUBCARRIERS = 1 << 2,
    RF_USED_CSI_SCALE = 1 << 3,
    RF_USED_CSI_SHAPE = 1 << 4,
    RF_USED_CSI_MAPPING = 1 << 5,
    RF_USED_INTERVAL = 1 << 6,
    RF_USED_SENDER = 1 << 7,
    RF_USED_PATH_DELAYS = 1 << 8,
};

/* Adds used to the caller's tally if there is one, and otherwise checks it at once. */
rf_status rf_trace_options_settle(const rf_trace_options *options, unsigned used, rf_error *err);

/* The antennas kept on one side, counted from 0. */
typedef struct {
    size_t count, index[RF_MAX_ANTENNAS];
} rf_antennas;

/* Applies --rx and --tx to the channel `name`, which is nr x nt. */
rf_status rf_pick_antennas(const rf_trace_options *options, const char *name, size_t nr, size_t nt,
                           rf_antennas *rx, rf_antennas *tx, rf_error *err);
/* The same for an array, of whose antennas only those that are picked need be within the limit. */
rf_status rf_pick_among(const rf_trace_options *options, const char *name, size_t nr, size_t nt,
                        rf_antennas *rx, rf_antennas *tx, rf_error *err);
