/* The files that the receiver reads beside the recordings. */
#pragma once

#include "rx/receiver.h"
#include "rx/reference.h"

rf_reference *rf_open_reference(const rf_receiver_job *job, rf_error *err);

/* The calibration file is either a trace or a cabled capture. Sets one of the two. */
rf_status rf_open_calibration(const rf_receiver_job *job, rf_trace **trace, rf_iq_reader **reader,
                              rf_error *err);
