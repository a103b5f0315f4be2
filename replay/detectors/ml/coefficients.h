/* The tables that a scan reads. For index.c. */
#pragma once

#include "replay/detectors/ml/index.h"

/* Sets each support's coefficients and mirrors, once its labels have their final order. */
rf_status rf_prepare_scans(rf_index *index, rf_error *err);
