/* Subcarriers on which a chip leaves junk that is no noise floor, as Broadcom's do on the guards.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* These set loud[k] for those they find among `count` subcarriers in rising order. work has room
 * for count values. */

/* repeats is the share of instants in which each has just the energy of the instant before. */
void rf_mark_stuck(const double *repeats, size_t count, bool *loud, double *work);
/* level is each one's amplitude. */
void rf_mark_spurs(const double *level, size_t count, bool *loud, double *work);
