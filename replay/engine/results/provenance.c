#include "replay/engine/results/provenance.h"

#include <inttypes.h>

#include "common/numbers.h"

json_t *rf_seed_json(uint64_t seed)
{
    return seed < UINT64_C(1) << 53 ? json_integer((json_int_t)seed)
                                    : json_sprintf("%" PRIu64, seed);
}

void rf_describe_replay(json_t *document, const rf_trace_options *trace, rf_cpu cpu)
{
    char name[32];
    json_object_set_new(document, "normalize",
                        json_string(rf_choice_name(RF_NORMALIZATIONS, trace->normalize, name)));
    json_object_set_new(document, "kernels",
                        json_string(rf_choice_name(RF_CPU_NAMES, (int)cpu, name)));
}
