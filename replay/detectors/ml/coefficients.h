/* The tables that a scan reads. For index.c. */
#pragma once

#include "replay/detectors/ml/index.h"

/* Sets each support's coefficients and mirrors, once its labels have their final order. */
rf_status rf_prepare_scans(rf_index *index, rf_error *err);
/* Of the word at that place among the labels, in the order of gather_parts in scan_lanes.h. */
void rf_word_coefficients(const rf_index *index, const rf_support *support, size_t place,
                          double *out);
