/* From a frame's settings to its symbols and filter. For frame.c alone. */
#pragma once

#include "capture/sounding/frame.h"

/* Fills symbols, filter and filter_scale. */
rf_status rf_frame_shape(rf_frame *frame, rf_error *err);
