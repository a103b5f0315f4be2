/* What is done about null subcarriers. Each source lists its own under RF_NULLS_KEY. */
#pragma once

#include "traces/trace.h"

#define RF_NULLS_KEY "null_subcarriers"

/* Fails if the trace holds any, naming the subcarriers to use instead. The message ends with
 * `otherwise`, the caller's other remedy. */
rf_status rf_nulls_refuse(const rf_trace *trace, const char *otherwise, rf_error *err);
/* The same message as a warning. */
void rf_nulls_warn(const rf_trace *trace, const char *otherwise, rf_error *err);
/* Replaces *trace with one that holds none. */
rf_status rf_nulls_drop(rf_trace **trace, rf_error *err);
