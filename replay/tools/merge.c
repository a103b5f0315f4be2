#include "common/cli/tool.h"
#include "common/io/json.h"
#include "replay/engine/files/shard.h"
#include "replay/engine/results/results.h"
#include "replay/tools/shared/options.h"

static const rf_usage usage = {
    .name = "merge",
    .operands = "SHARD...",
    .rule = RF_INPUTS,
    .summary = "join the shards of a run of ber or mi",
    .details =
        "Writes the table that the whole run would have given. Refuses a shard that is given "
        "twice, is unfinished or belongs to another run, and names those that are missing.\n"
        "Given the checkpoint of a run without shards, it shows what is known so far.",
    .examples = "refade merge part*.json\nrefade merge part*.json --target 1e-4 --snr-gaps",
};

static rf_status merge(const rf_table_options *destination, const rf_gap_options *gaps,
                       rf_tool *tool)
{
    rf_error *err = &tool->err;
    RF_TRY(rf_gap_options_check(gaps, err));
    rf_run run;
    rf_status status = rf_shards_merge(&tool->operands, &run, err);
    if (status == RF_OK) {
        if (!rf_run_finished(&run))
            rf_warn(err, "%s: the run is unfinished; this is what is known so far",
                    tool->operands.values[0]);
        rf_json_add_command(run.provenance, tool->command);
        rf_table *table = rf_results_open(destination, &run, gaps, err);
        status = table ? rf_results_write(table, &run, gaps, err) : err->status;
        status = rf_table_close(table, status, err);
    }
    rf_run_free(&run);
    return status;
}

int main(int argc, char **argv)
{
    rf_table_options destination = {0};
    rf_gap_options gaps = {0};
    const rf_option options[] = {RF_GAP_OPTIONS(&gaps, RF_METRICS), RF_TABLE_OPTIONS(&destination),
                                 RF_OPTIONS_END};
    rf_tool tool;
    rf_tool_start(&tool, &usage, options, argc, argv);
    return rf_tool_finish(&tool, merge(&destination, &gaps, &tool));
}
