/* What the results of ber, mi and design say about how they came about. */
#pragma once

#include <jansson.h>

#include "common/cpu.h"
#include "traces/trace.h"

/* A number, or a string where JSON readers would round it. */
json_t *rf_seed_json(uint64_t seed);
/* Adds "normalize" and "kernels". */
void rf_describe_replay(json_t *document, const rf_trace_options *trace, rf_cpu cpu);
