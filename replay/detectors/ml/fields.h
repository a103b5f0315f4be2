/* Supports whose metric is a sum with one term for each field of bits in a word's number. That is
 * what makes an orthogonal design quick to decide, and it is found here in the codewords alone. */
#pragma once

#include "replay/detectors/ml/index.h"

/* Sets the fields and the coefficients of each support that splits so. The labels must still rise.
 */
rf_status rf_find_fields(rf_index *index, rf_error *err);
