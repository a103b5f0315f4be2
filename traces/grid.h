/* Where a source's subcarriers lie in frequency. */
#pragma once

#include <jansson.h>
#include <stddef.h>

/* What a source may say: the points of its grid; each position's number, counted from the carrier,
 * or else the carrier's position; and the distance between two numbers. */
#define RF_GRID_SIZE_KEY "fft_size"
#define RF_NUMBERS_KEY "subcarrier_numbers"
#define RF_CARRIER_KEY "carrier_position"
#define RF_SPACING_KEY "subcarrier_spacing_hz"

/* States a grid of `size` points at that sample rate, on which position p is bin p - size / 2. A
 * rate of NaN leaves the spacing unknown. */
void rf_grid_record(json_t *source, size_t size, double rate);
