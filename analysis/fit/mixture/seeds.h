/* Where the components of a mixture start. */
#pragma once

#include "analysis/fit/mixture/round.h"

/* Sets the round's first moments from `count` matrices. Each `start` gives others. */
rf_status rf_sow_components(const float complex *matrices, size_t count, uint64_t start,
                            rf_round *round, rf_error *err);
