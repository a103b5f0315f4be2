/* Whether the receive antennas fade together more than a fitted model allows. Phases that jump
 * between the antennas average their correlation away, but leave its mark on their powers. */
#pragma once

#include "analysis/fit/gaussian/gaussian.h"

/* fit still holds the estimation noise, as the trace does. */
rf_status rf_find_hidden_correlation(const rf_trace *trace, const rf_gaussian *fit, bool *found,
                                     rf_error *err);
