/* What --code does to the pairs of a run. */
#pragma once

#include "replay/pairings/pairings.h"

/* Gives every codebook the request's code, and says in each pair whether a frame takes one packet.
 * Without a code it does nothing. */
rf_status rf_pairings_encode(const rf_curve_request *request, rf_pairings *pairings, rf_error *err);
