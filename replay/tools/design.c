#include <math.h>
#include <string.h>

#include "common/cli/tool.h"
#include "common/memory.h"
#include "replay/design/summary.h"
#include "replay/engine/trace_noise.h"
#include "replay/tools/shared/options.h"

static const rf_usage usage = {
    .name = "design",
    .operands = "[SCHEME...]",
    .rule = RF_ANY_OPERANDS,
    .summary = "find the codebook of least error rate for a channel",
    .details =
        "Minimises the SNR at which the union bound on the BER meets --target, and saves the "
        "result as a codebook file. The search starts from every built-in scheme of that rate on "
        "its best antennas, or from each SCHEME: " RF_SCHEME_HELP ".\n"
        "--search subsets only chooses the antennas and the antenna sets, labels only reorders "
        "the rows, and points moves the codewords, their antennas and their labels freely.\n"
        "The first half of a trace is designed on, and the second is held out. The table gives "
        "the SNR needed on both, and the gain over the best built-in scheme that keeps the same "
        "limits.",
    .examples = "refade design --channel lab.trace --bits 6 --active 2 -o lab.npy\n"
                "refade design gsm:nt=5:active=2:m=2 --search subsets --channel "
                "rayleigh:nr=4:nt=5:tx-corr=0.8 -o sets.csv\n"
                "refade design mine.npy --search labels --channel model.json -o relabelled.npy",
};

typedef struct {
    rf_design_request request;
    const char *channel, *path;
    rf_trace_options trace;
    rf_table_options table;
    int level, format; /* format is that of --to, or -1 */
    rf_array_format file_format;
} settings;

static rf_status check_output(settings *s, rf_error *err)
{
    if (!s->path)
        return rf_misuse(err, "name the codebook's file, as in -o codebook.npy");
    if (s->format >= 0)
        s->file_format = (rf_array_format)s->format;
    else if (!rf_array_format_of(s->path, &s->file_format))
        return rf_misuse(err, "%s: name it .npy, .mat or .csv, or add --to", s->path);
    if (!strcmp(s->path, "-") && s->table.json)
        return rf_misuse(err, "the codebook and --json cannot share standard output; name a file");
    return RF_OK;
}

static rf_status check_given(settings *s, const rf_codebook *book, rf_error *err)
{
    const rf_channel *channel = s->request.channel;
    const size_t bits = rf_codebook_whole_bits(book);
    RF_TRY(rf_codebook_require_coherent(book, err));
    if (book->slots > 1 || book->signalling == RF_PRECODED)
        return rf_misuse(err,
                         "%s: design takes words of one slot that are sent as they are; compare "
                         "its result with this scheme in `refade ber`",
                         book->name);
    if (book->nt > channel->nt)
        return rf_fail(err, "%s: needs %zu transmit antennas, but %s has %zu", book->name, book->nt,
                       channel->name, channel->nt);
    if (book->count != (size_t)1 << bits || bits > RF_DESIGN_MAX_BITS)
        return rf_fail(err, "%s: has %zu codewords; design takes a power of two up to %d%s",
                       book->name, book->count, 1 << RF_DESIGN_MAX_BITS,
                       book->scheme ? ", so add the key bits=N" : "");
    if (s->request.bits && s->request.bits != bits)
        return rf_misuse(err, "%s: carries %zu bits, not %zu; all starts and --bits must agree",
                         book->name, bits, s->request.bits);
    s->request.bits = bits;
    return RF_OK;
}

static void comment(const rf_design *design, const rf_trace *trace, rf_error *err)
{
    const rf_design_entry *designed = &design->entries[0], *best = rf_design_best_built_in(design);
    const bool held_out = design->held_out_snapshots > 0;
    const size_t used = design->train_snapshots + design->held_out_snapshots;
    if (trace && used < trace->count)
        rf_note(err, "the figures come from %zu of the %zu snapshots; refade bound takes them all",
                used, trace->count);
    for (const rf_design_entry *start = designed; start < designed + design->count; start++) {
        const double gain = held_out ? start->held_out_db - designed->held_out_db
                                     : start->train_db - designed->train_db;
        if (start->role == RF_ROLE_GIVEN && isfinite(gain))
            rf_say(err, "%+.2f dB gained on %s", gain, start->book->name);
    }
    if (!best)
        rf_note(err,
                "no built-in scheme of this rate keeps the limits, so there is no gain to give");
    else if (!isfinite(designed->gain_db))
        rf_say(err, "%s never meets the target",
               designed->gain_db > 0 ? best->book->name : "the design");
    else
        rf_say(err, "%.2f dB %s the best built-in scheme, %s%s", fabs(designed->gain_db),
               designed->gain_db < 0 ? "behind" : "ahead of", best->book->name,
               held_out                  ? ", on the held-out part"
               : design->train_snapshots ? ", on the snapshots that it was designed on"
                                         : "");
    if (best && !isnan(best->simulated_db - designed->simulated_db))
        rf_say(err, "simulated, the gain is %.2f dB", best->simulated_db - designed->simulated_db);
    if (designed->dominated || (best && best->dominated))
        rf_warn(err,
                "a handful of %s give most of the errors, so the figures may be several dB off; %s",
                trace ? "snapshots" : "the model's draws",
                trace && used == trace->count
                    ? "raise --target, or design on a longer trace"
                    : "raise --target or --effort, and check with refade bound or ber");
    if (best && held_out && designed->gain_db < 0 && designed->train_db < best->train_db)
        rf_warn(err, "the gain does not carry over to the held-out part; %s",
                trace ? "design on a longer trace" : "raise --effort");
}

static rf_status warn_of_noise(const settings *s, const rf_design_entry *designed, rf_error *err)
{
    const rf_pairing pair = {.book = designed->book, .channel = (rf_channel *)s->request.channel};
    rf_trace_noise *noise = rf_trace_noise_create(&pair, &s->trace, false, err);
    if (!noise)
        return err->status;
    rf_noise_finding finding = {0};
    if (isfinite(designed->train_db))
        rf_noise_finding_add(&finding, designed->train_db,
                             rf_trace_noise_shift(noise, designed->train_db));
    rf_noise_finding_warn(&finding, "the design", pair.channel->name, err);
    free(noise);
    return RF_OK;
}

static rf_status publish(const settings *s, const rf_design *design, rf_tool *tool)
{
    RF_TRY(rf_codebook_save(design->entries[0].book, s->path, s->file_format, &tool->err));
    comment(design, s->request.channel->trace, &tool->err);
    RF_TRY(warn_of_noise(s, &design->entries[0], &tool->err));
    if (!strcmp(s->path, "-"))
        return RF_OK;
    rf_table *table = rf_table_open(&s->table, "design", RF_DESIGN_COLUMNS, &tool->err);
    if (!table)
        return tool->err.status;
    rf_describe_replay(rf_table_document(table), &s->trace, s->request.cpu);
    rf_design_write_summary(&s->request, design, s->path, tool->command, table);
    return rf_table_close(table, RF_OK, &tool->err);
}

static rf_status search(settings *s, rf_codebook **given, rf_tool *tool)
{
    rf_design_request *request = &s->request;
    const rf_channel *channel = request->channel;
    rf_error *err = &tool->err;
    if (rf_tool_given(tool, "train") && !channel->trace)
        return rf_misuse(err, "--train applies to a trace, and %s is a model", channel->name);
    for (size_t k = 0; k < tool->operands.count; k++) {
        if (!given[k] && !(given[k] = rf_codebook_open(tool->operands.values[k], channel->nt, err)))
            return err->status;
        RF_TRY(check_given(s, given[k], err));
    }
    request->given = given;
    request->given_count = tool->operands.count;
    request->active = RF_MIN(request->active, channel->nt);
    request->level = (rf_design_level)s->level;
    request->cpu = rf_cpu_chosen();

    /* An output that cannot be written is better found before the search than after it. */
    rf_output *probe = rf_output_open(
        s->path, s->file_format == RF_ARRAY_CSV ? RF_OUTPUT_TEXT : RF_OUTPUT_BINARY, err);
    if (!probe)
        return err->status;
    rf_design design;
    rf_status status = rf_design_find(request, &design, err);
    if (status == RF_OK)
        status = publish(s, &design, tool);
    rf_output_close(probe, RF_END, err); /* any status but RF_OK discards it */
    rf_design_free(&design);
    return status;
}

/* A model string without nt takes the most that a start names. */
static rf_status run_on_channel(settings *s, rf_codebook **given, rf_tool *tool)
{
    size_t nt = 0;
    for (size_t k = 0; k < tool->operands.count; k++) {
        if (rf_codebook_needs_nt(tool->operands.values[k]))
            continue;
        if (!(given[k] = rf_codebook_open(tool->operands.values[k], 0, &tool->err)))
            return tool->err.status;
        nt = RF_MAX(nt, given[k]->nt);
    }
    rf_channel *channel = rf_channel_open(s->channel, rf_channel_needs_nt(s->channel) ? nt : 0,
                                          &s->trace, &tool->err);
    s->request.channel = channel;
    const rf_status status = channel ? search(s, given, tool) : tool->err.status;
    rf_channel_free(channel);
    return status;
}

static rf_status run(settings *s, rf_tool *tool)
{
    rf_error *err = &tool->err;
    if (!s->request.bits && !tool->operands.count)
        return rf_misuse(err, "give --bits, or a scheme to start from");
    if (s->request.train == 0)
        return rf_misuse(err, "--train must be above 0");
    RF_TRY(check_output(s, err));

    rf_codebook **given = rf_alloc(tool->operands.count, sizeof(rf_codebook *), err);
    const rf_status status = given ? run_on_channel(s, given, tool) : RF_FAILED;
    for (size_t k = 0; k < tool->operands.count && given; k++)
        rf_codebook_free(given[k]);
    free(given);
    return status;
}

int main(int argc, char **argv)
{
    settings s = {
        .request = {.active = RF_MAX_ANTENNAS,
                    .peak = INFINITY,
                    .target = 1e-4,
                    .precision = 0.05,
                    .train = 0.5,
                    .effort = 1,
                    .seed = RF_DEFAULT_SEED},
        .channel = "-",
        .level = RF_DESIGN_POINTS,
        .format = -1,
    };
    rf_design_request *r = &s.request;
    const rf_option options[] = {
        RF_TEXT("channel", "CHANNEL", &s.channel, RF_CHANNEL_HELP " (standard input)"),
        RF_SIZE("bits", "N", &r->bits, 1, RF_DESIGN_MAX_BITS, "bits per codeword (SCHEME's)"),
        RF_SIZE("active", "N", &r->active, 1, RF_MAX_ANTENNAS,
                "the most antennas that a codeword may turn on (all)"),
        RF_REAL("peak", "RATIO", &r->peak, 1, 1e6,
                "the most energy of a codeword over the mean, linear (no limit)"),
        RF_CHOICE("search", RF_DESIGN_LEVELS, &s.level, "what may change (points)"),
        RF_REAL("target", "BER", &r->target, 1e-12, 0.1, "the error rate to design for (1e-4)"),
        RF_REAL(
            "precision", "P", &r->precision, 0, 0.5,
            "simulate the design and its best rival to this, as ber does; 0 for not at all (0.05)"),
        RF_REAL("train", "SHARE", &r->train, 0, 1,
                "the first part of a trace to design on; 1 holds nothing out (0.5)"),
        RF_REAL("effort", "FACTOR", &r->effort, 0.001, 1000, "search less or more (1)"),
        RF_SEED_OPTION(&r->seed),
        RF_THREADS_OPTION(&r->threads),
        RF_OUTPUT_OPTION(&s.path, "save the codebook here: .npy, .mat or .csv"),
        RF_CHOICE("to", RF_ARRAY_FORMATS, &s.format, "save it so, whatever the name"),
        RF_JSON_OPTION(&s.table.json),
        RF_CHANNEL_OPTIONS(&s.trace),
        RF_OPTIONS_END,
    };
    rf_tool tool;
    rf_tool_start(&tool, &usage, options, argc, argv);
    return rf_tool_finish(&tool, run(&s, &tool));
}
