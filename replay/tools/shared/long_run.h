/* What ber and mi share: a run from its command line to its table, shard or checkpoint. */
#pragma once

#include "common/cli/tool.h"
#include "replay/engine/runner.h"
#include "replay/tools/shared/options.h"

/* Start from RF_LONG_RUN_DEFAULTS. */
typedef struct {
    rf_run_request request;
    const char *shard, *checkpoint;
    rf_gap_options gaps;
    rf_table_options table;
    const char *of_odd_sizes; /* for rf_pairings_warn_of_sizes */
} rf_long_run;

#define RF_LONG_RUN_DEFAULTS                                                                       \
    .request = {.settings = {.seed = RF_DEFAULT_SEED, .hold = 1, .shards = 1}, .shard = 1}

#define RF_LONG_RUN_OPTIONS(s)                                                                     \
    RF_HEADING("Long runs"), RF_THREADS_OPTION(&(s)->request.threads),                             \
        RF_TEXT("checkpoint", "FILE", &(s)->checkpoint,                                            \
                "save the counts here, and resume from them"),                                     \
        RF_TEXT("shard", "I/N", &(s)->shard,                                                       \
                "run part I of N for refade merge; auto takes both from Slurm or MPI, and "        \
                "numbers the output's name")

/* Refuses more rows than a checkpoint or a shard holds. */
rf_status rf_long_run_check_rows(const rf_long_run *s, rf_tool *tool);
/* The operands are the schemes. Ctrl-C ends the run with what is known so far. */
rf_status rf_long_run_carry_out(rf_long_run *s, rf_tool *tool);
