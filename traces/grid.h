/* Where a source's subcarriers lie in frequency. */
#pragma once

#include <jansson.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define RF_WIFI_SPACING_HZ 312.5e3

/* What a source may say: the points of its grid; each position's number, counted from the carrier,
 * or else the carrier's position; and the distance between two numbers. */
#define RF_GRID_SIZE_KEY "fft_size"
#define RF_NUMBERS_KEY "subcarrier_numbers"
#define RF_CARRIER_KEY "carrier_position"
#define RF_SPACING_KEY "subcarrier_spacing_hz"

/* States a grid of `size` points at that sample rate, on which position p is bin p - size / 2. A
 * rate of NaN leaves the spacing unknown. */
void rf_grid_record(json_t *source, size_t size, double rate);

/* What a source says. numbers is borrowed from it. */
typedef struct {
    size_t size;       /* 0 if not stated */
    double spacing_hz; /* NaN if not stated */
    double carrier;
    const json_t *numbers;
} rf_grid;

rf_grid rf_grid_of(const json_t *source);
/* In a size or a spacing that both state. */
bool rf_grids_differ(rf_grid a, rf_grid b);
/* How many spacings a position lies above the carrier. */
double rf_grid_number(const rf_grid *grid, int32_t position);
