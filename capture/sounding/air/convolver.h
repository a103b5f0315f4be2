/* Sends samples along paths. Each sample meets the gains that held when it was sent, so a change
 * of the channel cuts no echo. */
#pragma once

#include "traces/wideband/multipath.h"

typedef struct rf_convolver rf_convolver;

/* For the delays of these paths, which must outlive the result. */
rf_convolver *rf_convolver_create(const rf_paths *paths, size_t nr, size_t nt, rf_error *err);
void rf_convolver_free(rf_convolver *c); /* NULL is allowed */

/* How many instants late the output is, since a path between samples begins before its time. */
size_t rf_convolver_latency(const rf_convolver *c);
/* The paths' gains as they are now hold for all that is sent from here on. */
void rf_convolver_update(rf_convolver *c);
/* At most RF_AIR_BLOCK instants: x is [count][nt], or NULL for silence, and y [count][nr]. */
void rf_convolve(rf_convolver *c, const float complex *x, size_t count, float complex *y);
/* Forgets what is on its way. */
void rf_convolver_clear(rf_convolver *c);
