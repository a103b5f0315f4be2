/* Formats that refade does not read, but names, lest they pass for CSV, JSON or bare samples. */
#pragma once

#include "common/io/input.h"

/* None of these consumes anything. */
bool rf_blue_follows(rf_input *in);
/* ESP32 CSI rows or NIST Q-D rays. */
bool rf_foreign_channels_follow(rf_input *in);
/* Fails for any of the three, and says how to get at its data. */
rf_status rf_refuse_by_signature(rf_input *in, rf_error *err);
