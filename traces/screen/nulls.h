/* What is done about subcarriers that do not hold the channel, be they null or loud. Each source
 * lists its own under RF_NULLS_KEY. */
#pragma once

#include "traces/trace.h"

#define RF_NULLS_KEY "null_subcarriers"

/* Appends to the list of findings of each source that holds any. */
void rf_tell_nulls(const rf_trace *trace, bool dropping, json_t *lists);
bool rf_finding_is_held_nulls(const json_t *entry);
/* Replaces *trace with one that holds none. */
rf_status rf_nulls_drop(rf_trace **trace, rf_error *err);

/* Fails if a screened trace holds any, naming the subcarriers to use instead. */
rf_status rf_nulls_refuse(const rf_trace *trace, rf_error *err);
/* The same message as a warning. */
void rf_nulls_warn(const rf_trace *trace, rf_error *err);
/* A warning for a tool that has no --keep-nulls. */
void rf_nulls_say(const rf_trace *trace, rf_error *err);
