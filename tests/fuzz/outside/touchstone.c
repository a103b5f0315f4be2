/* Touchstone text, with and without a number of ports in its name. */
#include "tests/fuzz/support/fuzz.h"
#include "traces/formats/touchstone/sweep.h"
#include "traces/trace.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const names[] = {"fuzzed", "fuzzed.s2p", "fuzzed.s3p"};
    size_t ports[] = {1, 2};
    rf_error err = {0};
    const rf_trace_options options = {
        .tx = {ports, size % 4 / 2 * 2}, .rx = {ports, size % 2}, .keep_nulls = true};
    rf_input *in = rf_input_from_memory(names[size % 3], data, size, &err);
    if (rf_touchstone_follows(in)) {
        rf_trace *trace = rf_trace_read(in, &options, &err);
        if (trace)
            require(trace->count > 0 && rf_trace_tag(trace, trace->count - 1).subcarrier >= 0);
        else
            require_message(&err, "");
        rf_trace_free(trace);
    }
    rf_input_close(in);
    return 0;
}
