/* The writing functions of rf_sigmf_archive_format. */
#pragma once

#include "capture/iq/formats/format.h"

rf_status rf_sigmf_archive_create(rf_iq_sink *sink, rf_error *err);
rf_status rf_sigmf_archive_write(rf_iq_sink *sink, const rf_iq_event *event, rf_error *err);
rf_status rf_sigmf_archive_finish(rf_iq_sink *sink, rf_status status, rf_error *err);
