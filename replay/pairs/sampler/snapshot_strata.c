/* Over a trace, a stratum holds the classes of pairs in one snapshot. A class's |H D'|^2 is a dot
 * product with the parts of H^H H. One survey serves a ladder of SNRs, 3 dB apart, between which
 * the guide follows the chord. */
#include <math.h>

#include "common/math/linalg.h"
#include "common/threads.h"
#include "replay/pairs/sampler/classes.h"
#include "replay/pairs/sampler/strata.h"

enum {
    MOST_SNAPSHOTS = 1 << 21,
    MOST_COEFFICIENTS = 1 << 23,
    TILE = 512, /* classes, which stay in the cache */
    JOB = 32,   /* snapshots */
    OCTAVES = RF_LADDER_RUNGS - 1,
};

typedef struct {
    double least;                  /* of the distances */
    float totals[RF_LADDER_RUNGS]; /* over exp(-scale least), and the heaviest class's weight */
} ladder;

typedef struct {
    rf_pair_classes classes;
    size_t parts;
    double gain; /* the trace's, in whose units the ladders stand */
    /* The classes at one noise power. Unless the estimate's error is fixed, that serves for all. */
    double weighed_at, lightest;
    rf_word_vectors coefficients;
    double *rarities; /* minus the logarithm of each weight, of which `lightest` is the least */
    float *weights;   /* over the heaviest */
    double foot;      /* the scale of the ladders' first rung; 0 while there are none */
    ladder *ladders;
    double *grams; /* [worker][JOB][parts] */
} snapshots;

static rf_status prepare(rf_strata *s, rf_error *err)
{
    const rf_codebook *book = s->levels.book;
    snapshots *t = s->state = rf_alloc(1, sizeof *t, err);
    if (!t)
        return RF_FAILED;
    t->parts = rf_word_matrices(book) * book->nt * book->nt;
    t->parts += t->parts % 2;
    t->gain = rf_channel_gain(s->channel);
    s->count = s->channel->trace->count;
    if (s->count <= MOST_SNAPSHOTS && book->count <= RF_MAX_CLASSIFIED_WORDS)
        RF_TRY(rf_pair_classes_find(book, s->estimated, MOST_COEFFICIENTS / RF_MAX(t->parts, 16),
                                    &t->classes, err));
    if (!t->classes.count) {
        s->obstacle = s->count > MOST_SNAPSHOTS ? "the trace is too long"
                                                : "its pairs of codewords are too many for a trace";
        return RF_OK;
    }
    s->terms = (t->classes.count + RF_VALUE_STEP - 1) / RF_VALUE_STEP * RF_VALUE_STEP;
    const double parts = (double)t->parts, terms = (double)s->terms;
    const double survey = (double)s->count * (200 + terms * (1.2 + parts / 20));
    const bool once = !s->estimated || s->error_follows_noise;
    s->work = (rf_sampling_work){
        once ? survey : 0, 20 * (double)s->count + (once ? 0 : survey + terms * rf_tilt_work(book)),
        terms * (2 + parts / 8)};
    return RF_OK;
}

static void release(void *state)
{
    snapshots *t = state;
    rf_arena_free(&t->classes.memory);
    free(t);
}

/* Of the sum of a^H a over those rows: real parts on and above the diagonal, and imaginary parts
 * below it. Those off the diagonal are multiplied by `twice`. */
static void square_rows(const double complex *rows, size_t count, size_t nt, double complex twice,
                        double *parts, size_t step)
{
    for (size_t a = 0; a < nt; a++)
        for (size_t b = a; b < nt; b++) {
            double complex sum = 0;
            for (size_t r = 0; r < count; r++)
                sum += conj(rows[r * nt + a]) * rows[r * nt + b];
            parts[(b * nt + a) * step] = cimag(twice) * cimag(sum);
            parts[(a * nt + b) * step] = (a == b ? 1 : creal(twice)) * creal(sum);
        }
}

static void find_gram(const rf_strata *s, size_t snapshot, double *parts)
{
    const size_t nr = s->levels.nr, nt = s->levels.book->nt;
    float complex stored[RF_MAX_LINKS];
    double complex h[RF_MAX_LINKS];
    const float complex *from = rf_trace_matrix(s->channel->trace, snapshot, stored);
    for (size_t m = 0; m < rf_word_matrices(s->levels.book); m++) {
        for (size_t l = 0; l < nr * nt; l++)
            h[l] = *from++;
        square_rows(h, nr, nt, CMPLX(1, 1), parts + m * nt * nt, 1);
    }
}

static void weigh_classes(const rf_strata *s, const rf_noise_levels *levels)
{
    snapshots *t = s->state;
    const rf_codebook *book = levels->book;
    const size_t nt = book->nt, matrices = rf_word_matrices(book);
    t->lightest = INFINITY;
    for (size_t k = 0; k < t->classes.count; k++) {
        const rf_class_member m = t->classes.members[t->classes.starts[k]];
        double complex d[RF_MAX_WORD_LENGTH];
        t->rarities[k] =
            rf_tilt_difference(levels, rf_tilt_lambda(levels, m.sent), m.sent, m.rival, d) -
            log(t->classes.bits[k] / (double)book->count);
        t->lightest = fmin(t->lightest, t->rarities[k]);
        for (size_t i = 0; i < matrices; i++)
            square_rows(d + i * nt, rf_word_span(book), nt, CMPLX(2, -2),
                        rf_word_vector(&t->coefficients, k) + i * nt * nt * RF_POINT_STEP,
                        RF_POINT_STEP);
    }
    for (size_t k = 0; k < t->classes.count; k++)
        t->weights[k] = (float)exp(-fmin(t->rarities[k] - t->lightest, 30));
    t->weighed_at = levels->n0;
    t->foot = 0;
}

/* Adds a tile's totals to a snapshot's, of which the one with the greater least distance shrinks.
 */
static void join(ladder *sum, ladder part, double foot)
{
    if (part.least < sum->least)
        RF_SWAP(ladder, *sum, part);
    double factor = exp(foot * (sum->least - part.least));
    for (size_t rung = 0; rung < RF_LADDER_RUNGS && factor > 1e-30; rung++) {
        sum->totals[rung] += (float)(factor * part.totals[rung]);
        factor *= factor;
    }
}

typedef struct {
    const rf_strata *strata;
    const rf_error *err;
} survey_work;

static void survey_tile(const rf_strata *s, size_t start, const double *grams, size_t count,
                        ladder *ladders)
{
    const snapshots *t = s->state;
    const size_t length = RF_MIN(s->terms - start, (size_t)TILE),
                 used = RF_MIN(t->classes.count - start, length);
    const rf_word_vectors tile = {t->coefficients.dimensions, length,
                                  rf_word_vector(&t->coefficients, start), NULL};
    double values[RF_DOTS_AT_ONCE * TILE];
    for (size_t i = 0; i < count; i++) {
        if (i % RF_DOTS_AT_ONCE == 0)
            s->kernels->dots(&tile, grams + i * t->parts, RF_DOTS_AT_ONCE, values);
        const rf_exponentials terms =
            rf_exponentials_of(s->kernels, values + i % RF_DOTS_AT_ONCE * length, used, t->foot);
        ladder part = {terms.least, {0}};
        s->kernels->ladder(&terms, t->weights + start, part.totals);
        if (start == 0)
            ladders[i] = part;
        else
            join(&ladders[i], part, t->foot);
    }
}

static void survey_snapshots(void *context, size_t job, size_t worker)
{
    const rf_strata *s = ((const survey_work *)context)->strata;
    const rf_error *err = ((const survey_work *)context)->err;
    const snapshots *t = s->state;
    const size_t first = job * JOB, count = RF_MIN(s->count - first, (size_t)JOB);
    if (job % 16 == 15)
        rf_progress(err, "weighing the pairs of codewords, %zu%%", 100 * first / s->count);
    if (rf_cancelled(err))
        return;
    double *grams = t->grams + worker * JOB * t->parts;
    for (size_t i = 0; i < count; i++)
        find_gram(s, first + i, grams + i * t->parts);
    for (size_t start = 0; start < t->classes.count; start += TILE)
        survey_tile(s, start, grams, count, t->ladders + first);
}

static rf_status make_room(const rf_strata *s, rf_error *err)
{
    snapshots *t = s->state;
    rf_arena *memory = &t->classes.memory;
    t->coefficients = (rf_word_vectors){t->parts / 2, s->terms, .supports = NULL};
    RF_TAKE(memory, t->coefficients.values, t->parts * s->terms, err);
    RF_TAKE(memory, t->rarities, s->terms, err);
    RF_TAKE(memory, t->weights, s->terms, err);
    RF_TAKE(memory, t->ladders, s->count, err);
    RF_TAKE(memory, t->grams, s->workers * JOB * t->parts, err);
    return memory->status;
}

static rf_status survey(rf_strata *s, double *guide, rf_error *err)
{
    snapshots *t = s->state;
    if (!t->ladders)
        RF_TRY(make_room(s, err));
    rf_noise_levels at = s->levels;
    if (!s->estimated || s->error_follows_noise) {
        at.n0 = t->gain;
        at.error = (float)(s->levels.error / s->levels.n0) * at.n0; /* the same from every SNR */
    }
    if (t->weighed_at != at.n0)
        weigh_classes(s, &at);
    /* The first ladder runs from 3 to 39 dB, where most curves end. */
    const double scale = at.n0 / s->levels.n0, octaves = floor(log2(scale) - 1);
    const double rung = octaves - OCTAVES * floor(octaves / OCTAVES),
                 foot = exp2(1 + octaves - rung);
    if (t->foot != foot) {
        t->foot = foot;
        rf_parallel_for(s->workers, (s->count + JOB - 1) / JOB, survey_snapshots,
                        &(survey_work){s, err});
    }
    if (rf_cancelled(err)) {
        t->foot = 0;
        return RF_END;
    }
    const float between = (float)(scale / exp2(1 + octaves) - 1);
    for (size_t i = 0; i < s->count; i++) {
        const float *totals = t->ladders[i].totals + (size_t)rung;
        guide[i] = (1 - between) * logf(totals[0]) + between * logf(totals[1]) -
                   scale * t->ladders[i].least - t->lightest;
    }
    return RF_OK;
}

static void fill(const rf_strata *s, size_t snapshot, size_t worker, double *values)
{
    const snapshots *t = s->state;
    const double scale = t->weighed_at / s->levels.n0;
    double *gram = t->grams + worker * JOB * t->parts;
    find_gram(s, snapshot, gram);
    s->kernels->dots(&t->coefficients, gram, 1, values);
    for (size_t k = 0; k < t->classes.count; k++)
        values[k] = scale * values[k] + t->rarities[k];
    for (size_t k = t->classes.count; k < s->terms; k++)
        values[k] = INFINITY;
}

static rf_sampled_pair pair_of(const rf_strata *s, size_t snapshot, size_t term, uint64_t seed,
                               uint64_t trial)
{
    (void)snapshot;
    const rf_class_member m =
        rf_pair_class_draw(&((const snapshots *)s->state)->classes, term, seed, trial);
    return (rf_sampled_pair){m.sent, m.rival, 0};
}

const rf_strata_kind rf_snapshot_strata = {prepare, release, survey, fill, pair_of};
