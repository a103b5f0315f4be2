/* The taps of a measured wideband trace: as many as its grid has points, a sample apart. Their
 * transform is the trace's H on its subcarriers, and runs on smoothly over the dark ones. */
#pragma once

#include "traces/wideband/band.h"

typedef struct rf_measured_taps rf_measured_taps;

/* The trace must outlive the result. */
rf_measured_taps *rf_measured_taps_create(const rf_trace *trace, rf_error *err);
void rf_measured_taps_free(rf_measured_taps *m); /* NULL is allowed */

const rf_trace_band *rf_measured_taps_band(const rf_measured_taps *m);
/* The delay of the first tap, in samples. The mean delay lies in the middle. */
long rf_measured_taps_first(const rf_measured_taps *m);
/* taps is [grid.size][links]. The trace starts over at its end. */
void rf_measured_taps_get(rf_measured_taps *m, uint64_t instant, float complex *taps);
