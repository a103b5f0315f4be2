/* Touchstone sweeps as a trace: each sweep is an instant, and each of its points a subcarrier. */
#pragma once

#include "traces/formats/intake.h"
#include "traces/formats/touchstone/sweep.h"

/* Sweeps that follow each other. Start from {0}. */
typedef struct {
    const char *folder; /* NULL for files that were named one by one */
    rf_sweep first;     /* of the open source; no points if there is none */
    rf_antennas rx, tx;
    uint64_t instant;
    char *last_name;
    bool told_order;
} rf_sweep_series;

/* Adds the sweeps of a Touchstone file. */
rf_status rf_sweep_series_read(rf_sweep_series *series, rf_input *in, rf_intake *intake,
                               rf_error *err);
/* Frees it, and leaves it as {0}. */
void rf_sweep_series_end(rf_sweep_series *series);

/* The Touchstone files of a folder, in the natural order of their names, as one series. */
rf_status rf_sweep_folder_read(const char *path, rf_intake *intake, rf_error *err);
