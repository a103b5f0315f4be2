/* Senders, told apart by their carrier offsets alone, since no address is read. */
#pragma once

#include "common/error.h"

enum { RF_OFFSET_BINS = 4001 };

/* Start from {0}. */
typedef struct {
    double density[RF_OFFSET_BINS], counts[RF_OFFSET_BINS], sums[RF_OFFSET_BINS];
} rf_stations;

/* The error is a standard deviation. */
void rf_stations_add(rf_stations *stations, double cfo_hz, double error_hz);
/* Warns if the offsets fall into clearly separate groups, and says how to pick each. */
void rf_stations_warn(const rf_stations *stations, const char *name, rf_error *err);
