/* Fitting a channel to a scheme: its antennas, a precoder, and the subcarriers of its slots. */
#pragma once

#include "replay/pairings/pairings.h"

/* Says that the scheme's and the channel's antennas differ, and returns the status. */
rf_status rf_pairing_refuse_antennas(const rf_pairing *pair, rf_error *err);
/* Takes a pair that has its book and its whole channel, and fills in the rest. What it derives
 * belongs to the pairings, whose earlier pairs share theirs where they can. */
rf_status rf_pairing_fit(const rf_curve_request *request, const rf_pairings *all, rf_pairing *pair,
                         rf_error *err);
