/* The receiver's sampling instants: a delay, and a clock that runs at another rate. Output m is the
 * input at time (m - delay) / (1 + ppm / 1e6), with silence before and after the input. */
#pragma once

#include <complex.h>
#include <stdint.h>

#include "common/error.h"

typedef struct rf_resampler rf_resampler;

/* Each push takes at most `block` instants, and each pull gives at most as many. */
rf_resampler *rf_resampler_create(size_t channels, size_t block, double delay, double ppm,
                                  rf_error *err);
void rf_resampler_free(rf_resampler *r); /* NULL is allowed */

/* After each push, pull until that gives nothing. in may be NULL for silence. */
void rf_resampler_push(rf_resampler *r, const float complex *in, size_t count);
size_t rf_resampler_pull(rf_resampler *r, float complex *out);
/* Says that the input stops here, so that pulls give the last outputs too. */
void rf_resampler_stop(rf_resampler *r);
/* After that, the input goes on from this index; from 0 it starts anew. */
void rf_resampler_resume(rf_resampler *r, uint64_t index);

/* The first output at or after an input. */
uint64_t rf_resampler_output_of(const rf_resampler *r, uint64_t index);
