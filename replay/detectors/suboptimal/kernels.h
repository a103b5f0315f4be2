/* The vector kernels of linear.c, k_best.c and mrc.c. They work in single precision, so they may
 * decide otherwise than those where two choices are within rounding of each other. */
#pragma once

#include "replay/detectors/detector.h"

/* Of an MMSE estimate. A stream that does not arrive has none to undo. */
#define RF_LEAST_SHRINKAGE 1e-6f

rf_detector_kernel RF_KERNEL_VERSIONS(rf_detect_linearly), RF_KERNEL_VERSIONS(rf_detect_in_turn),
    RF_KERNEL_VERSIONS(rf_detect_k_best), RF_KERNEL_VERSIONS(rf_detect_mrc),
    RF_KERNEL_VERSIONS(rf_equalize);
