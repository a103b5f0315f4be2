/* Sends samples along paths. Each sample meets the gains that held when it was sent, so a change
 * of the channel cuts no echo. */
#pragma once

#include "traces/wideband/multipath.h"

typedef struct rf_delay_line rf_delay_line;

/* For the delays of these paths, which must outlive the result. */
rf_delay_line *rf_delay_line_create(const rf_paths *paths, size_t nr, size_t nt, rf_error *err);
void rf_delay_line_free(rf_delay_line *c); /* NULL is allowed */

/* How many instants late the output is, since a path between samples begins before its time. */
size_t rf_delay_line_latency(const rf_delay_line *c);
/* The paths' gains as they are now hold for all that is sent from here on. */
void rf_delay_line_update(rf_delay_line *c);
/* At most RF_AIR_BLOCK instants: x is [count][nt], or NULL for silence, and y [count][nr]. */
void rf_delay_line_pass(rf_delay_line *c, const float complex *x, size_t count, float complex *y);
/* Forgets what is on its way. */
void rf_delay_line_clear(rf_delay_line *c);
