#include "replay/engine/information/information.h"

#include <math.h>

#include "common/math/random.h"
#include "common/memory.h"
#include "replay/engine/information/entropy.h"
#include "replay/engine/method.h"

enum { UNIT = 1024, ROUND = 32 * UNIT }; /* trials in a unit, and between looks at the precision */

static const double z95 = 1.959964;
static const double precision = 5e-4; /* an interval's half-width, as a share of the rate */

typedef struct {
    rf_entropy_batch batch;
    float amplitudes[RF_MAX_LIST];
    float complex h[RF_MAX_LINKS], precoded[RF_MAX_LINKS];
    float complex noise[RF_ENTROPY_BATCH * RF_MAX_WORD_LENGTH];
    _Alignas(64) float rows[][RF_ENTROPY_BATCH]; /* the batch's arrays */
} workspace;

/* Past 120 dB the noise is no longer far above the rounding of Hx in single precision. */
static void warn_of_rounding(const rf_task *task, rf_error *err)
{
    const double highest = round(120 - 10 * log10(rf_channel_gain(task->pair->channel)));
    bool beyond = false;
    for (size_t p = 0; p < task->run->point_count; p++)
        beyond |= task->series->points[p].snr_db > highest;
    if (beyond)
        rf_warn(err,
                "%s: above %.0f dB, rounding may separate codewords that the channel does not, so "
                "the rates may be too high",
                task->pair->channel->name, highest);
}

static rf_status prepare(rf_task *task, rf_error *err)
{
    task->series->unit_symbols = UNIT;
    if (task->pair->scheme_number == 0)
        warn_of_rounding(task, err);
    return rf_codebook_require_coherent(task->pair->book, err);
}

static void *start(const rf_task *task, size_t levels, rf_error *err)
{
    const rf_codebook *book = task->pair->book;
    const size_t nr = task->pair->channel->nr, links = rf_word_matrices(book) * nr * book->nt;
    const size_t label_bits = rf_codebook_whole_bits(book) + !rf_is_power_of_two(book->count);
    const size_t sent = 2 * links, noise = sent + 2 * rf_word_length(book),
                 entropies = noise + 2 * book->slots * nr;
    const size_t scratch = entropies + 2 * levels, rows = scratch + levels * (2 * label_bits + 2);
    workspace *w = rf_alloc(1, sizeof *w + rows * sizeof *w->rows, err);
    if (w)
        w->batch = (rf_entropy_batch){book,
                                      nr,
                                      label_bits,
                                      .h = *w->rows,
                                      .sent = w->rows[sent],
                                      .noise = w->rows[noise],
                                      .amplitudes = w->amplitudes,
                                      .scratch = w->rows[scratch],
                                      .entropies = w->rows[entropies]};
    return w;
}

static void stop(const rf_task *task, void *w)
{
    (void)task;
    free(w);
}

static void put(float *lanes, size_t entry, size_t lane, float complex value)
{
    lanes[2 * entry * RF_ENTROPY_BATCH + lane] = crealf(value);
    lanes[(2 * entry + 1) * RF_ENTROPY_BATCH + lane] = cimagf(value);
}

static const float complex *draw_channel(const rf_task *task, workspace *w, uint64_t trial)
{
    const rf_channel *channel = task->pair->channel;
    const uint64_t seed = task->link.seed;
    const size_t matrices = rf_word_matrices(task->pair->book);
    if (channel->trace)
        return rf_trace_matrix(
            channel->trace,
            rf_random_below(seed, RF_DRAW_SNAPSHOT, trial, 0, channel->trace->count), w->h);
    for (size_t m = 0; m < matrices; m++)
        rf_model_draw(channel->model, seed, trial * matrices + m,
                      w->h + m * channel->nr * channel->nt);
    if (!task->pair->precoder)
        return w->h;
    rf_precoder_apply(task->pair->precoder, w->h, w->precoded);
    return w->precoded;
}

static void draw_batch(const rf_task *task, workspace *w, uint64_t first)
{
    const rf_codebook *book = task->pair->book;
    const size_t nr = w->batch.nr, received = book->slots * nr;
    const uint64_t seed = task->link.seed;
    rf_random_normal_rows(seed, RF_DRAW_NOISE, first, RF_ENTROPY_BATCH, received, w->noise);
    for (size_t lane = 0; lane < RF_ENTROPY_BATCH; lane++) {
        const float complex *h = draw_channel(task, w, first + lane);
        const uint64_t label = rf_random_below(seed, RF_DRAW_DATA, first + lane, 0, book->count);
        for (size_t l = 0; l < rf_word_matrices(book) * nr * book->nt; l++)
            put(w->batch.h, l, lane, h[l]);
        for (size_t t = 0; t < rf_word_length(book); t++)
            put(w->batch.sent, t, lane, (float complex)rf_word(book, label)[t]);
        for (size_t r = 0; r < received; r++)
            put(w->batch.noise, r, lane, w->noise[lane * received + r]);
    }
}

static void add_entropies(const float *nats, rf_moments *moments)
{
    double sum = 0, squares = 0;
    for (size_t lane = 0; lane < RF_ENTROPY_BATCH; lane++) {
        const double bits = nats[lane] * M_LOG2E;
        sum += bits;
        squares += bits * bits;
    }
    moments->sum += sum;
    moments->squares += squares;
}

static void run(const rf_task *task, void *state, rf_unit *unit)
{
    workspace *w = state;
    rf_entropy_batch *batch = &w->batch;
    batch->points = unit->count;
    for (size_t p = 0; p < unit->count; p++) {
        w->amplitudes[p] = (float)(1 / unit->levels[p].sigma);
        rf_tally_clear(unit->levels[p].tally);
        unit->levels[p].tally->symbols = unit->levels[p].tally->blocks = UNIT;
    }
    for (; unit->symbols < UNIT; unit->symbols += RF_ENTROPY_BATCH) {
        draw_batch(task, w, unit->number * UNIT + unit->symbols);
        if (!RF_KERNEL_FOR(task->cpu, rf_entropy)(batch, unit))
            return;
        for (size_t p = 0; p < unit->count; p++) {
            const float *entropies = &batch->entropies[2 * p * RF_ENTROPY_BATCH];
            add_entropies(entropies, &unit->levels[p].tally->words);
            add_entropies(entropies + RF_ENTROPY_BATCH, &unit->levels[p].tally->bits);
        }
    }
}

/* Near the full rate the entropy comes from rare trials, which the sample variance may not have
 * met. So the interval also allows for three more trials that tell the receiver nothing. */
static rf_information_estimate estimate(const rf_series *series, const rf_moments *entropy,
                                        double trials)
{
    const double slots = (double)series->setup.slots, rate = series->bits;
    const double mean = entropy->sum / trials / slots,
                 variance = fmax(entropy->squares / trials / (slots * slots) - mean * mean, 0);
    const double value = fmin(fmax(rate - mean, 0), rate), spread = z95 * sqrt(variance / trials);
    const double rounding = 1e-6 * rate;
    return (rf_information_estimate){value, fmax(value - spread - 3 * value / trials - rounding, 0),
                                     fmin(value + spread + rounding, rate)};
}

rf_information rf_information_of(const rf_series *series, const rf_tally *tally)
{
    return (rf_information){estimate(series, &tally->words, tally->symbols),
                            rf_is_power_of_two(series->codewords)
                                ? estimate(series, &tally->bits, tally->symbols)
                                : (rf_information_estimate){NAN, NAN, NAN}};
}

static bool is_precise(const rf_task *task, const rf_point *point)
{
    if ((uint64_t)point->tally.symbols % ROUND != 0)
        return false;
    const rf_information rate = rf_information_of(task->series, &point->tally);
    return fmax(rate.symbolwise.high - rate.symbolwise.low, rate.bitwise.high - rate.bitwise.low) <=
           2 * precision * task->series->bits;
}

const rf_method rf_information_method = {
    .prepare = prepare, .start = start, .stop = stop, .run = run, .is_precise = is_precise};
