/* The noise cannot be taken out of a snapshot, but the effect of as much again has a closed form.
 * That step is extrapolated backwards (Cook and Stefanski's SIMEX), on Chernoff's union sum. */
#include "replay/engine/trace_noise.h"

#include <gsl/gsl_pow_int.h>
#include <stdio.h>

#include "common/math/bisection.h"
#include "common/math/linalg.h"
#include "common/math/random.h"
#include "common/memory.h"

enum {
    SAMPLED_PAIRS = 1 << 19,
    BATCHES = 16, /* of snapshots, whose scatter tells an effect from chance */
    OCTAVES = 40, /* of distances, from 2^TOP_OCTAVE downwards */
    TOP_OCTAVE = 10,
    BINS_PER_OCTAVE = 8,
    DISTANCE_BINS = OCTAVES * BINS_PER_OCTAVE,
    BLUR_BINS = 8, /* octaves, which wrap around */
    BINS = BATCHES * DISTANCE_BINS * BLUR_BINS,
};

/* Pairs of codewords that are alike. For a difference d, the distance is |Hd|^2, and the blur is
 * the variance that the noise gives each mode of Hd. Both are in units of the trace's gain. */
typedef struct {
    double pairs, distance, blur;
    size_t batch;
} pair_class;

struct rf_trace_noise {
    double gain, share; /* the trace's mean |h|^2, and the part of it that is noise */
    bool normalized, stale;
    size_t modes; /* among which the noise in Hd is shared; evenly, as in an orthogonal design */
    size_t count;
    pair_class classes[];
};

static double stated_noise(const rf_trace *trace, size_t snapshot)
{
    return fmax(rf_trace_tag(trace, snapshot).noise, 0);
}

static void add_pair(rf_trace_noise *noise, size_t batch, double distance, double blur)
{
    int octave;
    const double within = frexp(distance + 0x1p-60, &octave);
    const int place = (octave + OCTAVES - TOP_OCTAVE) * BINS_PER_OCTAVE +
                      (int)((2 * within - 1) * BINS_PER_OCTAVE);
    const size_t bin = (size_t)RF_MIN(RF_MAX(place, 0), DISTANCE_BINS - 1);
    frexp(blur, &octave);
    pair_class *c =
        &noise->classes[(batch * DISTANCE_BINS + bin) * BLUR_BINS + (unsigned)octave % BLUR_BINS];
    *c = (pair_class){c->pairs + 1, c->distance + distance, c->blur + blur, batch};
}

static void add_rivals(rf_trace_noise *noise, const rf_pairing *pair, size_t snapshot, size_t sent)
{
    const rf_trace *trace = pair->channel->trace;
    const rf_codebook *book = pair->book;
    const size_t nr = pair->channel->nr, length = rf_word_length(book);
    float complex scratch[RF_MAX_LINKS];
    const float complex *h = rf_trace_matrix(trace, snapshot, scratch);
    const double variance = stated_noise(trace, snapshot) / noise->gain;
    const size_t batch = rf_scale_below(snapshot * 0x9e3779b97f4a7c15u, BATCHES);
    for (size_t rival = 0; rival < book->count; rival++) {
        if (rival == sent)
            continue;
        double complex d[RF_MAX_WORD_LENGTH], image[RF_MAX_WORD_LENGTH];
        for (size_t t = 0; t < length; t++)
            d[t] = rf_word(book, rival)[t] - rf_word(book, sent)[t];
        rf_word_image(book, nr, h, d, image);
        add_pair(noise, batch, rf_energy(image, book->slots * nr) / noise->gain,
                 variance * rf_energy(d, length) * (double)nr / (double)noise->modes);
    }
}

static size_t spread_evenly(size_t number, size_t numbers, size_t places)
{
    const double within = rf_random_uniform(RF_DEFAULT_SEED, RF_DRAW_SNAPSHOT, number, 0);
    return RF_MIN((size_t)(((double)number + within) / (double)numbers * (double)places),
                  places - 1);
}

static void classify_pairs(rf_trace_noise *noise, const rf_pairing *pair)
{
    const size_t words = pair->book->count, snapshots = pair->channel->trace->count;
    const size_t trials = RF_MIN(RF_MAX(SAMPLED_PAIRS / words, (size_t)BATCHES), snapshots * words);
    for (size_t trial = 0; trial < trials; trial++) {
        const size_t place = spread_evenly(trial, trials, snapshots * words);
        add_rivals(noise, pair, place / words, place % words);
    }
    for (const pair_class *c = noise->classes; c < noise->classes + BINS; c++)
        if (c->pairs > 0)
            noise->classes[noise->count++] =
                (pair_class){c->pairs, c->distance / c->pairs, c->blur / c->pairs, c->batch};
}

static double mean_noise(const rf_trace *trace)
{
    const size_t looks = RF_MIN(trace->count, (size_t)4096);
    double sum = 0;
    for (size_t look = 0; look < looks; look++)
        sum += stated_noise(trace, spread_evenly(look, looks, trace->count));
    return sum / (double)looks;
}

rf_trace_noise *rf_trace_noise_create(const rf_pairing *pair, const rf_trace_options *options,
                                      bool stale, rf_error *err)
{
    const double variance = pair->channel->trace ? mean_noise(pair->channel->trace) : 0;
    rf_trace_noise *noise =
        rf_alloc(1, sizeof *noise + (variance > 0 ? BINS : 0) * sizeof *noise->classes, err);
    if (!noise || !pair->channel->trace || variance == 0)
        return noise;
    noise->gain = rf_channel_gain(pair->channel);
    noise->share = variance / noise->gain;
    noise->normalized = options->normalize != RF_NORMALIZE_NONE;
    noise->stale = stale;
    const rf_codebook *book = pair->book;
    noise->modes = pair->channel->nr * RF_MIN(book->slots, rf_word_matrices(book) * book->nt);
    if (!pair->precoder)
        classify_pairs(noise, pair);
    return noise;
}

/* The sum of E exp(-|(H + E) d|^2 / 4 n0), where E is `added` times as strong as the trace's noise.
 * batches, unless NULL, gets its parts. */
static double union_sum(const rf_trace_noise *noise, double n0, double added, double *batches)
{
    double sum = 0;
    for (const pair_class *c = noise->classes; c < noise->classes + noise->count; c++) {
        const double spread = 4 * n0 + added * c->blur;
        const double term = c->pairs * exp(-c->distance / spread) *
                            gsl_pow_uint(4 * n0 / spread, (unsigned)noise->modes);
        sum += term;
        if (batches)
            batches[c->batch] += term;
    }
    return sum;
}

static bool stands_out(const double batches[BATCHES])
{
    static const double STANDARD_ERRORS = 4;
    double sum = 0, squares = 0;
    for (size_t b = 0; b < BATCHES; b++) {
        sum += batches[b];
        squares += batches[b] * batches[b];
    }
    const double variance = (BATCHES * squares - sum * sum) / (BATCHES - 1);
    return sum * sum > STANDARD_ERRORS * STANDARD_ERRORS * variance;
}

/* By what share of itself as much noise again changes the sum, or NaN if that may be chance. Over
 * independent Rayleigh fading, more noise is only more gain. But it also fills in fades deeper than
 * the trace holds, so a sum that rests on a few snapshots proves nothing. */
static double sure_change(const rf_trace_noise *noise, double n0)
{
    double plain[BATCHES] = {0}, change[BATCHES] = {0};
    const double sum = union_sum(noise, n0, 0, plain);
    const double noisier =
        union_sum(noise, noise->normalized ? n0 * (1 + noise->share) : n0, 1, change);
    for (size_t b = 0; b < BATCHES; b++)
        change[b] -= plain[b];
    return stands_out(plain) && stands_out(change) ? noisier / sum - 1 : NAN;
}

typedef struct {
    const rf_trace_noise *noise;
    double sum;
} wanted_sum;

static bool errs_less(double n0, void *context)
{
    const wanted_sum *wanted = context;
    return union_sum(wanted->noise, n0, 1, NULL) < wanted->sum;
}

/* The noise power that the true channel bears, over n0. Where the trace's noise adds to the scatter
 * that parts two words, that power rises in proportion, so it is continued on a straight line.
 * Where the noise costs power, its logarithm is, since the straight line would never pass 2. */
static double bearable_ratio(const rf_trace_noise *noise, double n0)
{
    wanted_sum wanted = {noise, union_sum(noise, n0, 0, NULL)};
    const rf_interval found =
        rf_bisect(errs_less, &wanted, (rf_interval){n0 / 100, 2 * n0}, 1.0005);
    const double noisier = sqrt(found.low * found.high) / n0;
    const double cleaner = noisier > 1 ? 2 - noisier : 1 / noisier;
    return noise->normalized ? cleaner / (1 - noise->share) : cleaner;
}

/* NaN for no effect. Too few of the sampled pairs may err at this SNR, but the effect grows with
 * the SNR, so that at a lower one then stands in. */
static double sure_ratio(const rf_trace_noise *noise, double n0)
{
    /* Where a curve is level, a change that nobody would see is a long way along the SNR. */
    static const double VISIBLE = 0.05;
    if (noise->share >= 1)
        return 0;
    for (int octave = 0; octave < OCTAVES && (octave == 0 || ldexp(n0, octave) < 1); octave++) {
        const double change = sure_change(noise, ldexp(n0, octave));
        if (!isnan(change))
            return fabs(change) > VISIBLE ? bearable_ratio(noise, ldexp(n0, octave)) : NAN;
    }
    return NAN;
}

double rf_trace_noise_shift(const rf_trace_noise *noise, double snr_db)
{
    if (noise->count == 0)
        return NAN;
    const double n0 = pow(10, -snr_db / 10) / noise->gain;
    double ratio = sure_ratio(noise, n0);
    /* The noise of both snapshots passes for change, and so acts as the receiver's. */
    if (noise->stale)
        ratio = (isnan(ratio) ? 1 : ratio) + 2 * noise->share / n0;
    if (isnan(ratio))
        return NAN;
    return fmax(fmin(-10 * log10(ratio), RF_MOST_NOISE_SHIFT_DB), -RF_MOST_NOISE_SHIFT_DB);
}

void rf_noise_finding_add(rf_noise_finding *finding, double snr_db, double shift_db)
{
    if (!rf_noise_matters(shift_db))
        return;
    finding->from_db = finding->shift_db == 0 ? snr_db : fmin(finding->from_db, snr_db);
    if (fabs(shift_db) > fabs(finding->shift_db)) {
        finding->at_db = snr_db;
        finding->shift_db = shift_db;
    }
}

void rf_noise_finding_warn(const rf_noise_finding *finding, const char *scheme, const char *channel,
                           rf_error *err)
{
    if (finding->shift_db == 0)
        return;
    const bool beyond = fabs(finding->shift_db) >= RF_MOST_NOISE_SHIFT_DB;
    char from[48] = "";
    if (finding->from_db < finding->at_db)
        snprintf(from, sizeof from, " from %.3g dB up", finding->from_db);
    rf_warn(
        err,
        "%s over %s: the trace's own estimation noise moves the result%s: what it gives at %.3g "
        "dB, the channel itself may give %s %.1f dB %s; sound it at a higher SNR",
        scheme, channel, from, finding->at_db, beyond ? "over" : "about", fabs(finding->shift_db),
        finding->shift_db > 0 ? "later" : "sooner");
}
