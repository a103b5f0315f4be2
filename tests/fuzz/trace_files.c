/* Traces in every format that is parsed here: .trace records, CSI logs and CSV columns, with the
 * steps that follow. The input's length chooses among the options. */
#include <math.h>

#include "common/arrays/array.h"
#include "common/math/linalg.h"
#include "common/memory.h"
#include "tests/fuzz/support/fuzz.h"
#include "tests/fuzz/support/seal.h"
#include "traces/blocks.h"
#include "traces/edit/delays.h"
#include "traces/screen/nulls.h"
#include "traces/store.h"

static void check_promises(const rf_trace *trace)
{
    static float complex scratch[RF_MAX_LINKS];
    uint32_t source = 0;
    require(trace->count > 0 && rf_trace_tag(trace, 0).source == 0);
    for (size_t i = 0; i < trace->count; i++) {
        const rf_snapshot_tag tag = rf_trace_tag(trace, i);
        require(tag.source - source <= 1 && tag.subcarrier >= -1 && !isinf(tag.time));
        require(isfinite(rf_energyf(rf_trace_matrix(trace, i, scratch), trace->nr * trace->nt)));
        source = tag.source;
    }
    require(rf_trace_source(trace, source) && !rf_trace_source(trace, source + 1));
}

static void work_on(rf_trace **trace, size_t choice, rf_error *err)
{
    rf_blocks blocks;
    if (choice == 0 && rf_blocks_find(*trace, 8, &blocks, err) == RF_OK) {
        require(blocks.count >= 1 && blocks.starts[blocks.count] == (*trace)->count);
        rf_blocks_free(&blocks);
    } else if (choice == 1) {
        rf_trace_remove_delays(trace, &(rf_list){0}, err);
    } else if (choice == 2 && rf_nulls_drop(trace, err) == RF_OK) {
        check_promises(*trace);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const rf_trace_options choices[] = {
        {0},
        {.keep_nulls = true, .normalize = RF_NORMALIZE_LINK, .csi_scale = "rssi"},
        {.keep_nulls = true, .normalize = RF_NORMALIZE_FILE, .axes = "time,rx=2,tx"},
        {.normalize = RF_NORMALIZE_SNAPSHOT, .csi_scale = "snr", .csi_mapping = "intel"},
        {.keep_nulls = true, .normalize = RF_NORMALIZE_NONE, .axes = "subcarrier,time,complex"},
    };
    uint8_t *sealed = malloc(size + 1);
    require(sealed);
    memcpy(sealed, data, size);
    seal_records(sealed, size);

    rf_error err = {0};
    unsigned used = 0;
    rf_trace_options options = choices[size % RF_LENGTH(choices)];
    options.used = &used;
    rf_input *in = rf_input_from_memory("fuzzed", sealed, size, &err);
    if (!rf_array_follows(in)) { /* which have targets of their own */
        rf_trace *trace = rf_trace_read(in, &options, &err);
        if (trace) {
            check_promises(trace);
            work_on(&trace, size % 7, &err);
        } else {
            require_message(&err, "");
        }
        rf_trace_free(trace);
    }
    rf_input_close(in);
    free(sealed);
    return 0;
}
