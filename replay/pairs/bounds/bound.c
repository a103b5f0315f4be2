#include "replay/pairs/bounds/bound.h"

#include <float.h>
#include <math.h>

#include "common/memory.h"
#include "common/threads.h"
#include "replay/codebooks/activity.h"
#include "replay/pairs/bounds/differences.h"
#include "replay/pairs/bounds/pairwise.h"

enum {
    SLICES = 64, /* sums are formed in this many fixed parts, whatever the threads */
    TERMS_WORTH_THREADS = 4096,
    SEARCH_DB = 140, /* either side of an SNR of 0 dB at the channel's mean gain */
};

struct rf_bound {
    rf_union_terms terms;
    rf_bound_formula formula;
    size_t threads;
    double codewords;
};

rf_status rf_bound_check(const rf_codebook *book, const rf_channel *channel,
                         rf_bound_formula formula, rf_error *err)
{
    const rf_model *model = channel->model;
    RF_TRY(rf_codebook_require_coherent(book, err));
    if (book->nt != channel->nt)
        return rf_fail(err, "%s has %zu transmit antennas, and %s has %zu", book->name, book->nt,
                       channel->name, channel->nt);
    if (book->slots > 1 && (formula == RF_BOUND_GSM || (model && rf_model_is_nakagami(model))))
        return rf_misuse(err, "%s: has several slots, and %s for words of one; %s", book->name,
                         formula == RF_BOUND_GSM ? "the GSM paper's formula is"
                                                 : "a bound over Nakagami fading is exact only",
                         formula == RF_BOUND_GSM
                             ? "leave out --formula"
                             : "use `refade ber`, or a trace from `refade model`");
    if (formula == RF_BOUND_GSM && !(model && rf_is_iid_rayleigh(model)))
        return rf_misuse(err, "%s: the GSM paper's formula is for i.i.d. Rayleigh fading alone",
                         channel->name);
    if (model && rf_distance_law_of(model) == RF_DISTANCE_NAKAGAMI && book->nt > 2 &&
        rf_codebook_activity(book).most > 1)
        return rf_misuse(
            err,
            "%s: over Nakagami fading a bound is exact only if codewords differ on at most two "
            "antennas, as in sm and ssk; use `refade ber`, or a trace from `refade model`",
            book->name);
    const bool by_differences = !model || book->slots > 1 ||
                                rf_distance_law_of(model) == RF_DISTANCE_GAUSSIAN ||
                                rf_distance_law_of(model) == RF_DISTANCE_NAKAGAMI;
    if (by_differences && book->count > RF_MAX_DIFFERENCE_CODEWORDS)
        return rf_fail(err,
                       "%s: has %zu codewords, and the limit of a bound over %s is %d; simulate it "
                       "with `refade ber`",
                       book->name, book->count, channel->name, RF_MAX_DIFFERENCE_CODEWORDS);
    return RF_OK;
}

static rf_status prepare(rf_bound *bound, const rf_codebook *book, const rf_channel *channel,
                         rf_error *err)
{
    RF_TRY(rf_bound_check(book, channel, bound->formula, err));
    bound->terms = (rf_union_terms){.nr = book->slots * channel->nr,
                                    .gain = rf_channel_gain(channel),
                                    .copies = channel->trace ? (double)channel->trace->count : 1,
                                    .tally = {.key_width = 1, .sum_width = RF_PAIR_SUMS}};
    const rf_status status =
        channel->trace
            ? rf_union_terms_of_trace(book, channel->trace, bound->threads, &bound->terms, err)
            : rf_union_terms_of_model(book, channel->model, bound->threads, &bound->terms, err);
    return status == RF_OK ? RF_OK : rf_blame(err, "%s over %s", book->name, channel->name);
}

rf_bound *rf_bound_create(const rf_codebook *book, const rf_channel *channel,
                          rf_bound_formula formula, size_t threads, rf_error *err)
{
    rf_bound *bound = rf_alloc(1, sizeof *bound, err);
    if (!bound)
        return NULL;
    *bound = (rf_bound){.formula = formula, .threads = threads, .codewords = (double)book->count};
    if (prepare(bound, book, channel, err) == RF_OK)
        return bound;
    rf_bound_free(bound);
    return NULL;
}

void rf_bound_free(rf_bound *bound)
{
    if (bound)
        rf_keyed_sums_free(&bound->terms.tally);
    free(bound);
}

typedef struct {
    const rf_bound *bound;
    double s;
    rf_bound_rates slices[SLICES];
} union_sum;

static void sum_slice(void *context, size_t slice, size_t worker)
{
    (void)worker;
    union_sum *sum = context;
    const rf_union_terms *terms = &sum->bound->terms;
    const size_t count = terms->tally.count;
    rf_bound_rates part = {0};
    for (size_t i = count * slice / SLICES; i < count * (slice + 1) / SLICES; i++) {
        const double *key = rf_keyed_sums_row(&terms->tally, i),
                     *sums = key + terms->tally.key_width;
        const double chance = rf_pairwise(terms, sum->bound->formula, key, sum->s);
        part.cer += sums[RF_PAIRS] * chance;
        part.ber += sums[RF_PAIR_BITS] * chance;
    }
    sum->slices[slice] = part;
}

rf_bound_rates rf_bound_at(const rf_bound *bound, double n0)
{
    union_sum sum = {.bound = bound, .s = bound->terms.gain / (4 * n0)};
    const bool many = bound->terms.tally.count >= TERMS_WORTH_THREADS;
    rf_parallel_for(many ? bound->threads : 1, SLICES, sum_slice, &sum);

    const double per_word = 2 / (bound->codewords * bound->terms.copies); /* either may be sent */
    const double bits = bound->formula == RF_BOUND_GSM ? bound->codewords : log2(bound->codewords);
    rf_bound_rates rates = {0};
    for (size_t slice = 0; slice < SLICES; slice++) {
        rates.cer += sum.slices[slice].cer * per_word;
        rates.ber += sum.slices[slice].ber * per_word / bits;
    }
    return rates;
}

typedef struct {
    double snr_db;
    double excess; /* log(bound / target), which falls as the SNR rises */
} probe;

static probe try_snr(const rf_bound *bound, rf_metric metric, double target, double snr_db)
{
    const rf_bound_rates rates = rf_bound_at(bound, pow(10, -snr_db / 10));
    const double rate = metric == RF_METRIC_BER ? rates.ber : rates.cer;
    return (probe){snr_db, log(fmax(rate, DBL_TRUE_MIN)) - log(target)};
}

double rf_bound_snr_for(const rf_bound *bound, rf_metric metric, double target)
{
    const double centre = -10 * log10(bound->terms.gain);
    probe old, latest = try_snr(bound, metric, target, centre + 20);
    do {
        old = latest;
        const double next = old.snr_db + (old.excess > 0 ? 10 : -10);
        if (fabs(next - centre) > SEARCH_DB + 1)
            return NAN;
        latest = try_snr(bound, metric, target, next);
    } while ((old.excess > 0) == (latest.excess > 0));

    /* False position, in the Illinois form, which keeps both ends moving. */
    for (int round = 0; round < 100 && fabs(latest.excess) > 1e-10; round++) {
        const double slope = (latest.excess - old.excess) / (latest.snr_db - old.snr_db);
        const probe next = try_snr(bound, metric, target, latest.snr_db - latest.excess / slope);
        if ((next.excess > 0) != (latest.excess > 0))
            old = latest;
        else
            old.excess /= 2;
        latest = next;
    }
    return latest.snr_db;
}
