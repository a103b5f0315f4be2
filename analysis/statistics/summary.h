/* What a channel is like, as a list of named numbers. */
#pragma once

#include "analysis/statistics/layout.h"

typedef struct {
    double snr_db, outage; /* for the capacities */
} rf_summary_settings;

/* An object of numbers, in the order to show them; null where a number is unknown. */
json_t *rf_summarise(const rf_trace *trace, const char *name, const rf_summary_settings *settings,
                     rf_error *err);
