/* Independent CN(0, 1) processes with the Jakes spectrum: the autocorrelation at a lag of n
 * snapshots is J0(2 pi doppler n). */
#pragma once

#include <complex.h>
#include <stdint.h>

#include "common/error.h"

#define RF_MAX_DOPPLER 0.5

typedef struct rf_doppler rf_doppler;

/* doppler is in cycles per snapshot; at 0 the values never change. */
rf_doppler *rf_doppler_create(size_t links, double doppler, uint64_t seed, rf_error *err);
/* The next snapshot: w[links]. */
void rf_doppler_next(rf_doppler *process, float complex *w);
void rf_doppler_free(rf_doppler *process); /* NULL is allowed */
