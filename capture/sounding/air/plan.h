/* What the options, the channel and a recording's header together decide. */
#pragma once

#include "capture/sounding/air/propagation.h"

typedef struct {
    rf_air_units units;
    double n0;
    rf_iq_info output; /* release its meta */
} rf_air_plan;

/* plan starts as all zero, or as that of the recording before. */
rf_status rf_air_make_plan(const rf_air_options *options, const rf_channel *channel,
                           const rf_iq_reader *reader, rf_air_plan *plan, rf_error *err);
