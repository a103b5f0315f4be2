/* States where a trace's subcarriers lie, for a file that does not say. */
#pragma once

#include "traces/trace.h"

/* Zeros, and an empty list, are what was not given. */
typedef struct {
    size_t size;
    double rate, spacing_hz;
    rf_list bins; /* of the subcarriers that the trace holds, in order; needs size */
} rf_grid_settings;

/* Refuses settings that contradict each other. */
rf_status rf_grid_settings_check(const rf_grid_settings *settings, rf_error *err);
/* May replace *trace. With bins, each subcarrier's position becomes its bin + size / 2. */
rf_status rf_trace_regrid(rf_trace **trace, const rf_grid_settings *settings, rf_error *err);
