/* A frame's pilots: the built-in sequence, or a lab's own. For frame.c alone. */
#pragma once

#include "capture/sounding/frame.h"

/* From nt, pilot_length and pilot_level. */
rf_status rf_pilots_generate(rf_frame *frame, rf_error *err);

/* These replace the pilots, and set nt, pilot_length and pilot_level from them. */
rf_status rf_pilots_load(rf_frame *frame, const char *path, rf_error *err);
rf_status rf_pilots_from_json(rf_frame *frame, const json_t *rows, rf_error *err);

/* One row for each antenna, of [re, im] pairs. */
json_t *rf_pilots_to_json(const rf_frame *frame);
