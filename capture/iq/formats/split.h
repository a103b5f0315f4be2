/* One file for each channel. */
#pragma once

#include "capture/iq/formats/format.h"

/* NAME.EXT gives NAME_ch1.EXT for channel 0, or another extension if one is given. Free the result.
 */
char *rf_split_path(const char *path, size_t channel, const char *extension, rf_error *err);

/* As a format's functions. Without an extension, the destination says which format the files have.
 */
rf_status rf_split_create(rf_iq_sink *sink, const char *extension, rf_error *err);
rf_status rf_split_write(rf_iq_sink *sink, const rf_iq_event *event, rf_error *err);
rf_status rf_split_finish(rf_iq_sink *sink, rf_status status, rf_error *err);
