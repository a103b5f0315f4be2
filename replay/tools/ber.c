#include <math.h>

#include "common/cli/tool.h"
#include "common/interrupt.h"
#include "common/io/json.h"
#include "common/io/output.h"
#include "common/memory.h"
#include "common/threads.h"
#include "replay/engine/results/provenance.h"
#include "replay/engine/results/results.h"
#include "replay/engine/run_file.h"
#include "replay/engine/runner.h"
#include "replay/engine/shard.h"
#include "replay/engine/simulator/simulator.h"

static const rf_usage usage = {
    .name = "ber",
    .operands = "SCHEME...",
    .rule = RF_SOME_OPERANDS,
    .summary = "simulate error rates over a channel",
    .details =
        "Sends random codewords over snapshots drawn at random from each channel, and detects them "
        "by exact maximum likelihood. All schemes and SNRs see the same draws. A SCHEME is a "
        "string such as sm:m=16, or a codebook file; refade codebook lists them.\n"
        "Without --symbols, each point stops on an error count or a cap, and the sweep ends below "
        "a floor. ber_low and ber_high are a 95% interval for this channel; over a trace, "
        "trace_low and trace_high also allow for its finite length. Ctrl-C writes what is known "
        "so far.",
    .examples =
        "refade ber sm:m=16 qsm:m=4 --channel rayleigh:nr=4:nt=4 --snr 0:2:24\n"
        "refade rx lab.sigmf-data.gz | refade ber sm:m=8 resm:m=8 --snr 0:2:30 --target 1e-4\n"
        "refade ber sm:m=16 --channel rayleigh:nr=4:nt=4 --snr 0:2:32 --method importance",
};

typedef struct {
    rf_run_request request;
    rf_texts channels;
    rf_trace_options trace;
    rf_list snr, ebn0, tx_phase;
    const char *estimate, *shard, *checkpoint;
    rf_gap_options gaps;
    rf_table_options table;
} settings;

static rf_status settle_stopping(settings *s, rf_tool *tool)
{
    rf_run_settings *run = &s->request.settings;
    const bool sampled = run->method == RF_METHOD_IMPORTANCE;
    if (run->symbols && (run->errors || run->max_symbols || rf_tool_given(tool, "floor")))
        return rf_misuse(&tool->err, "--symbols fixes each point's length; leave out --errors, "
                                     "--max-symbols and --floor");
    if (run->symbols)
        return RF_OK;
    if (s->shard)
        return rf_misuse(&tool->err, "--shard needs a fixed length to divide; add --symbols");
    if (!run->errors)
        run->errors = sampled ? 5000 : 1000;
    if (!run->max_symbols)
        run->max_symbols = sampled ? 2000000 : 20000000;
    if (!rf_tool_given(tool, "floor") && !sampled)
        run->floor = s->gaps.target > 0 ? fmin(1e-6, s->gaps.target / 100) : 1e-6;
    return RF_OK;
}

static rf_status settle_request(settings *s, rf_tool *tool)
{
    rf_error *err = &tool->err;
    rf_run_request *request = &s->request;
    if ((s->snr.count > 0) == (s->ebn0.count > 0))
        return rf_misuse(err, "give either --snr or --ebn0, such as --snr 0:2:24");
    request->per_bit = s->ebn0.count > 0;
    request->levels = request->per_bit ? s->ebn0 : s->snr;
    if (request->levels.count > RF_MAX_POINTS)
        return rf_misuse(err, "more than %d SNR points; take larger steps", RF_MAX_POINTS);
    const size_t curves = tool->operands.count * RF_MAX(s->channels.count, 1);
    if (curves * request->levels.count > RF_MAX_ROWS)
        return rf_misuse(err, "%zu curves of %zu points are more than %d rows; split the run",
                         curves, request->levels.count, RF_MAX_ROWS);
    RF_TRY(rf_knowledge_parse(s->estimate, &request->settings.knowledge, err));
    if (request->settings.method == RF_METHOD_IMPORTANCE &&
        (request->settings.knowledge.kind != RF_KNOWN_EXACTLY || request->settings.hold > 1))
        return rf_misuse(err, "importance sampling needs perfect knowledge of a fresh channel for "
                              "each symbol; leave out --estimate and --hold, or use --method mc");
    if (s->shard && s->gaps.target > 0)
        return rf_misuse(err, "a shard has no gaps of its own; give --target to refade merge");
    request->cpu = rf_cpu_chosen();
    RF_TRY(rf_gap_options_check(&s->gaps, err));
    return settle_stopping(s, tool);
}

static void show_progress(const rf_run *run)
{
    size_t done = 0;
    double symbols = 0;
    for (size_t s = 0; s < run->series_count; s++) {
        double longest = 0;
        for (size_t i = 0; i < run->point_count; i++) {
            done += run->series[s].points[i].done;
            longest = fmax(longest, run->series[s].points[i].tally.symbols);
        }
        symbols += longest;
    }
    rf_tool_progress("refade ber: %zu of %zu points done, %.3g symbols drawn", done,
                     run->series_count * run->point_count, symbols);
}

/* A checkpoint is written at the start, at the end, and every second that costs under 2%. */
static rf_status simulate(rf_runner *runner, const char *checkpoint, rf_error *err)
{
    rf_run *run = rf_runner_run(runner);
    bool resumed = false;
    if (checkpoint)
        RF_TRY(rf_run_resume(run, checkpoint, &resumed, err));
    if (resumed)
        rf_tool_say("resuming from %s", checkpoint);
    rf_interrupt_listen();
    rf_status status = RF_OK;
    for (double due = 0; status == RF_OK && !rf_interrupted();) {
        const double now = rf_seconds();
        if (checkpoint && now >= due) {
            RF_TRY(rf_run_save(run, checkpoint, err));
            due = now + fmax(1, 50 * (rf_seconds() - now));
        }
        status = rf_runner_step(runner, err);
        show_progress(run);
    }
    rf_tool_progress_clear();
    if (status != RF_OK && status != RF_END)
        return status;
    if (!rf_run_finished(run))
        rf_warn(err, "interrupted; this is what is known so far");
    return checkpoint ? rf_run_save(run, checkpoint, err) : RF_OK;
}

/* The destination is opened before the work, so that a bad one costs no night's run. */
static rf_status run_and_write(const settings *s, rf_runner *runner, rf_error *err)
{
    const rf_run *run = rf_runner_run(runner);
    if (s->shard) {
        rf_output *out = rf_output_open(s->table.path, RF_OUTPUT_TEXT, err);
        rf_status status = out ? simulate(runner, s->checkpoint, err) : err->status;
        if (status == RF_OK)
            status = rf_run_write(run, out, err);
        return rf_output_close(out, status, err);
    }
    rf_table *table = rf_results_open(&s->table, &s->gaps, err);
    rf_status status = table ? simulate(runner, s->checkpoint, err) : err->status;
    if (status == RF_OK)
        status = rf_results_write(table, run, &s->gaps, rf_tool_say, err);
    return rf_table_close(table, status, err);
}

static rf_status open_and_run(const settings *s, rf_tool *tool)
{
    rf_error *err = &tool->err;
    if (s->checkpoint &&
        (rf_same_output(s->checkpoint, NULL) || rf_same_output(s->checkpoint, s->table.path)))
        return rf_misuse(err, "--checkpoint needs a file of its own, apart from the output");
    rf_pairings pairings;
    rf_runner *runner = NULL;
    rf_status status = rf_pairings_open(&tool->operands, &s->channels, &s->trace, &pairings, err);
    if (status == RF_OK && s->tx_phase.count > 0)
        status = rf_pairings_turn_antennas(&pairings, &s->tx_phase, err);
    if (status == RF_OK && !(runner = rf_runner_create(&s->request, &pairings, err)))
        status = err->status;
    if (status == RF_OK) {
        rf_pairings_warn_of_sizes(&pairings, err);
        json_t *provenance = rf_runner_run(runner)->provenance;
        rf_pairings_provenance(&pairings, tool->command, provenance);
        rf_describe_replay(provenance, &s->trace, s->request.cpu);
        status = run_and_write(s, runner, err);
    }
    rf_runner_free(runner);
    rf_pairings_free(&pairings);
    return status;
}

static rf_status ber(settings *s, rf_tool *tool)
{
    rf_error *err = &tool->err;
    RF_TRY(settle_request(s, tool));
    if (!s->shard)
        return open_and_run(s, tool);
    rf_shard shard;
    RF_TRY(rf_shard_parse(s->shard, &shard, err));
    if ((shard.automatic && !s->table.path) || rf_has_extension(s->table.path, ".csv"))
        return rf_misuse(err, "a shard is a JSON file for refade merge; add -o part.json");
    s->request.shard = shard.number;
    s->request.settings.shards = shard.count;
    char *output = s->table.path ? rf_shard_path(&shard, s->table.path, err) : NULL;
    char *checkpoint = s->checkpoint ? rf_shard_path(&shard, s->checkpoint, err) : NULL;
    const bool named = !output == !s->table.path && !checkpoint == !s->checkpoint;
    s->table.path = output;
    s->checkpoint = checkpoint;
    const rf_status status = named ? open_and_run(s, tool) : RF_FAILED;
    free(output);
    free(checkpoint);
    return status;
}

int main(int argc, char **argv)
{
    settings s = {
        .request = {.settings = {.seed = RF_DEFAULT_SEED, .hold = 1, .shards = 1}, .shard = 1},
        .estimate = "perfect"};
    rf_run_settings *run = &s.request.settings;
    const rf_option options[] = {
        RF_CHANNELS_OPTION(&s.channels),
        RF_LIST("snr", "LIST", &s.snr, -200, 300,
                "mean SNR per receive antenna in dB, such as 0:2:24"),
        RF_LIST("ebn0", "LIST", &s.ebn0, -200, 300, "Eb/N0 in dB instead: the SNR per bit"),
        RF_CHOICE("method", RF_METHODS, &run->method,
                  "plain simulation, or importance sampling for rare errors (mc)"),
        RF_COUNT("hold", "N", &run->hold, 1, RF_MAX_HOLD, "symbols for each snapshot (1)"),
        RF_TEXT("estimate", "HOW", &s.estimate,
                "what the receiver knows of H: perfect; ls:PILOTS, an estimate from that many "
                "pilots an antenna; stale:K, the channel K instants earlier (perfect)"),
        RF_LIST("tx-phase", "LIST", &s.tx_phase, -720, 720,
                "a phase offset in degrees for each transmit antenna"),
        RF_SEED_OPTION(&run->seed),
        RF_HEADING("When a point stops"),
        RF_COUNT("symbols", "N", &run->symbols, 1, RF_MAX_SYMBOLS,
                 "after exactly this many symbols, rounded up to a work unit"),
        RF_COUNT("errors", "N", &run->errors, 1, RF_MAX_SYMBOLS,
                 "or else after this many word errors (1000; importance: 5000 effective ones)"),
        RF_COUNT("max-symbols", "N", &run->max_symbols, 1, RF_MAX_SYMBOLS,
                 "but after this many symbols at most (20M; importance: 2M)"),
        RF_REAL("floor", "RATE", &run->floor, 0, 1,
                "end the sweep at the first BER below this (1e-6; importance: 0, never)"),
        RF_HEADING("Results"),
        RF_GAP_OPTIONS(&s.gaps),
        RF_TABLE_OPTIONS(&s.table),
        RF_HEADING("Long runs"),
        RF_THREADS_OPTION(&s.request.threads),
        RF_TEXT("checkpoint", "FILE", &s.checkpoint, "save the counts here, and resume from them"),
        RF_TEXT("shard", "I/N", &s.shard,
                "run part I of N for refade merge; auto takes both from Slurm or MPI, and numbers "
                "the output's name"),
        RF_HEADING("Reading a trace"),
        RF_TRACE_OPTIONS(&s.trace),
        RF_NORMALIZE_OPTION(&s.trace),
        RF_KEEP_NULLS_OPTION(&s.trace),
        RF_OPTIONS_END,
    };
    rf_tool tool;
    rf_tool_start(&tool, &usage, options, argc, argv);
    return rf_tool_finish(&tool, ber(&s, &tool));
}
