/* What the targets for Wi-Fi logs share. The input's length chooses among the options. */
#pragma once

#include <math.h>

#include "common/math/linalg.h"
#include "common/memory.h"
#include "tests/fuzz/support/fuzz.h"
#include "traces/formats/format.h"

static inline void check_log(const rf_trace *trace)
{
    static float complex scratch[RF_MAX_LINKS];
    rf_snapshot_tag last = rf_trace_tag(trace, 0);
    for (size_t i = 1; i < trace->count; i++) {
        const rf_snapshot_tag tag = rf_trace_tag(trace, i);
        require(tag.instant == last.instant ? tag.subcarrier > last.subcarrier
                                            : tag.instant > last.instant);
        require(isfinite(rf_energyf(rf_trace_matrix(trace, i, scratch), trace->nr * trace->nt)));
        last = tag;
    }
}

static inline int fuzz_log(const rf_trace_format *format, const uint8_t *data, size_t size)
{
    static const rf_trace_options choices[] = {
        {0}, {0}, {.csi_shape = "2x1:2"}, {.csi_shape = "2x1:AB"}, {.sender = "none"}};
    rf_error err = {0};
    rf_trace_options options = choices[size % RF_LENGTH(choices)];
    options.keep_nulls = true;
    rf_input *in = rf_input_from_memory("fuzzed", data, size, &err);
    if (format->follows(in)) {
        rf_intake *intake = rf_intake_create(&options, &err);
        rf_trace *trace = rf_intake_finish(intake, format->read(in, intake, &err), &err);
        if (trace)
            check_log(trace);
        else
            require_message(&err, "fuzzed");
        rf_trace_free(trace);
    }
    rf_input_close(in);
    return 0;
}
