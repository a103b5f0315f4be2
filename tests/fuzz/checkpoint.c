/* Checkpoints and shards, through to the table that merge would write. */
#include <string.h>

#include "replay/engine/files/run_file.h"
#include "replay/engine/results/results.h"
#include "tests/fuzz/support/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    rf_error err = {0};
    rf_input *in = rf_input_from_memory("fuzzed", data, size, &err);
    rf_run run;
    /* The checksum is looked at last, and no mutation would get past it. */
    if (rf_run_read(in, &run, &err) == RF_OK || strstr(err.text, "damaged: \"checksum\"")) {
        require(rf_run_difference(&run, &run) == NULL);
        const rf_gap_options gaps = {.target =
                                         run.settings.method == RF_METHOD_INFORMATION ? 0 : 1e-2};
        rf_table *table =
            rf_results_open(&(rf_table_options){.path = "/dev/null"}, &run, &gaps, &err);
        require(table != NULL);
        require(rf_table_close(table, rf_results_write(table, &run, &gaps, &err), &err) == RF_OK);
    } else {
        require_message(&err, "fuzzed");
    }
    rf_run_free(&run);
    rf_input_close(in);
    return 0;
}
