#include <math.h>

#include "common/cli/tool.h"
#include "common/io/json.h"
#include "common/io/table.h"
#include "common/memory.h"
#include "replay/engine/information/information.h"
#include "replay/engine/results/provenance.h"
#include "replay/gain.h"
#include "replay/pairings.h"

static const rf_usage usage = {
    .name = "mi",
    .operands = "SCHEME...",
    .rule = RF_SOME_OPERANDS,
    .summary = "mutual information of schemes over a channel",
    .details = "A SCHEME is " RF_SCHEME_HELP ". Its codewords are equally likely, and the receiver "
               "knows the channel.\n"
               "mi is the most that any code can carry over the codewords, in bits per channel "
               "use. mi_bitwise is the most for a receiver that decodes from each label bit's own "
               "soft value (BICM); it depends on the labels. Both come with 95% intervals.",
    .examples = "refade mi sm:m=4 qsm:m=4 --channel rayleigh:nr=4:nt=4 --snr -10:2:10\n"
                "refade mi sm:m=8 lab.npy --channel lab.trace --snr 0:2:20 | refade plot -o mi.pdf",
};

#define COLUMNS                                                                                    \
    "scheme,bits,channel,snr_db,symbols,mi,mi_low,mi_high,mi_bitwise,mi_bitwise_low,"              \
    "mi_bitwise_high"

typedef struct {
    rf_information_request request;
    rf_texts channels;
    rf_trace_options trace;
    rf_table_options table;
} settings;

static void write_estimate(rf_table *table, const rf_information_estimate *estimate)
{
    rf_table_real(table, estimate->value);
    rf_table_real(table, estimate->low);
    rf_table_real(table, estimate->high);
}

static void write_curve(const rf_information_request *request, const rf_information_point *points,
                        rf_table *table)
{
    for (size_t p = 0; p < request->snr_db.count; p++) {
        rf_table_text(table, request->book->name);
        rf_table_real(table, request->book->bits);
        rf_table_text(table, request->channel->name);
        rf_table_real(table, request->snr_db.values[p]);
        rf_table_count(table, points[p].symbols);
        write_estimate(table, &points[p].symbolwise);
        write_estimate(table, &points[p].bitwise);
    }
}

static rf_status measure(settings *s, const rf_pairings *pairings, rf_table *table, rf_error *err)
{
    rf_information_point *points = rf_alloc(s->request.snr_db.count, sizeof *points, err);
    rf_status status = points ? RF_OK : RF_FAILED;
    for (size_t k = 0; k < pairings->count && status == RF_OK; k++) {
        s->request.book = pairings->pairs[k].book;
        s->request.channel = pairings->pairs[k].channel;
        rf_tool_progress("curve %zu of %zu: %s", k + 1, pairings->count, s->request.book->name);
        status = rf_information_measure(&s->request, points, err);
        rf_tool_progress_clear();
        if (status == RF_OK)
            write_curve(&s->request, points, table);
    }
    free(points);
    return status;
}

/* Past 120 dB the noise is no longer far above the rounding of Hx in single precision. */
static void warn_of_rounding(const rf_list *snr_db, const rf_channel *channel, rf_error *err)
{
    const double highest = round(120 - 10 * log10(rf_gain_of_channel(channel)));
    bool beyond = false;
    for (size_t p = 0; p < snr_db->count; p++)
        beyond |= snr_db->values[p] > highest;
    if (beyond)
        rf_warn(err,
                "%s: above %.0f dB, rounding may separate codewords that the channel does not, so "
                "the rates may be too high",
                channel->name, highest);
}

static rf_status tabulate(settings *s, const rf_pairings *pairings, rf_tool *tool)
{
    rf_error *err = &tool->err;
    for (size_t k = 0; k < pairings->count; k++) {
        const rf_codebook *book = pairings->pairs[k].book;
        RF_TRY(rf_codebook_require_memoryless(book, err));
        if (book->count & (book->count - 1) && pairings->pairs[k].channel_number == 0)
            rf_warn(err, "%s has %zu codewords, which is no power of two, so mi_bitwise is empty",
                    book->name, book->count);
        if (pairings->pairs[k].scheme_number == 0)
            warn_of_rounding(&s->request.snr_db, pairings->pairs[k].channel, err);
    }
    rf_table *table = rf_table_open(&s->table, "mi", COLUMNS, err);
    if (!table)
        return err->status;
    json_t *document = rf_table_document(table);
    json_object_set_new(document, "seed", rf_seed_json(s->request.seed));
    rf_describe_replay(document, &s->trace, s->request.cpu);
    json_object_set_new(document, "conventions",
                        json_string("bits per channel use, for equally likely codewords of mean "
                                    "energy 1 and a known channel; SNR = 1/N0; 95% intervals"));
    rf_pairings_provenance(pairings, tool->command, document);
    return rf_table_close(table, measure(s, pairings, table, err), err);
}

static rf_status run(settings *s, rf_tool *tool)
{
    if (!s->request.snr_db.count)
        return rf_misuse(&tool->err, "give the SNRs, as in --snr -10:2:20");
    s->request.cpu = rf_cpu_chosen();
    rf_pairings pairings;
    rf_status status =
        rf_pairings_open(&tool->operands, &s->channels, &s->trace, &pairings, &tool->err);
    if (status == RF_OK)
        status = tabulate(s, &pairings, tool);
    rf_pairings_free(&pairings);
    return status;
}

int main(int argc, char **argv)
{
    settings s = {.request.seed = RF_DEFAULT_SEED};
    const rf_option options[] = {
        RF_CHANNELS_OPTION(&s.channels),
        RF_LIST("snr", "LIST", &s.request.snr_db, -200, 200, "SNRs in dB, such as -10:2:20"),
        RF_COUNT("symbols", "N", &s.request.symbols, 1, 1e15,
                 "codewords per SNR (until the intervals are within 0.05% of the rate)"),
        RF_SEED_OPTION(&s.request.seed),
        RF_THREADS_OPTION(&s.request.threads),
        RF_TABLE_OPTIONS(&s.table),
        RF_HEADING("Reading the channel"),
        RF_TRACE_OPTIONS(&s.trace),
        RF_NORMALIZE_OPTION(&s.trace),
        RF_KEEP_NULLS_OPTION(&s.trace),
        RF_OPTIONS_END,
    };
    rf_tool tool;
    rf_tool_start(&tool, &usage, options, argc, argv);
    return rf_tool_finish(&tool, run(&s, &tool));
}
