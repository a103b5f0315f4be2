/* Over a model, a stratum holds the rivals of one word, under each component. */
#include <math.h>
#include <string.h>

#include "common/math/linalg.h"
#include "common/math/random.h"
#include "common/threads.h"
#include "replay/pairs/bounds/pair_sums.h"
#include "replay/pairs/sampler/closest.h"
#include "replay/pairs/sampler/strata.h"

enum {
    MOST_MEANS = 1 << 23, /* the words as they arrive over each component's mean */
    MOST_KEPT = 1 << 20,  /* terms of all strata, which the survey then keeps for the trials */
    KINDS = 256,
    FEWEST_ALIKE = 2048, /* words, up to which a survey of all costs little */
};
static const double MOST_SURVEY_WORK = 1e12;

typedef struct {
    rf_affinity_model components[RF_MAX_COMPONENTS];
    rf_model_vectors models[RF_MAX_COMPONENTS];
    double rarities[33]; /* minus the logarithm of a number of bits */
    bool surveyed;
    size_t example; /* of the words, if they are alike: one that fares as the closest pair */
    uint8_t *kinds; /* of each in that case, and otherwise NULL */
    double *kept, *values, *scratch; /* the last two for each worker */
    size_t scratch_size;
    rf_arena memory;
} words;

static double work_of_a_term(const rf_strata *s, const rf_affinity_model *g)
{
    const rf_codebook *book = s->levels.book;
    const double n = (double)(g->span * (g->covariance ? g->nr : 1)), nt = (double)g->nt;
    const double each =
        g->covariance ? n * n * (nt * nt + n) / 4 : n * n * (nt + n + (double)g->nr) / 4;
    const double all = 3 + (double)rf_word_matrices(book) * each;
    return s->estimated ? rf_tilt_work(book) + 10 * all : all;
}

static void release(void *state)
{
    words *w = state;
    for (size_t k = 0; k < RF_MAX_COMPONENTS; k++)
        rf_affinity_free(&w->components[k]);
    rf_arena_free(&w->memory);
    free(w);
}

static void fill_with_estimate(const rf_strata *s, size_t sent, double complex *scratch,
                               double *values)
{
    const rf_codebook *book = s->levels.book;
    const size_t length = s->words->points.length;
    const double lambda = rf_tilt_lambda(&s->levels, sent);
    for (size_t rival = 0; rival < book->count; rival++) {
        double complex d[RF_MAX_WORD_LENGTH];
        const double offset = rf_tilt_difference(&s->levels, lambda, sent, rival, d);
        for (size_t k = 0; k * length < s->terms; k++) {
            values[k * length + rival] = offset;
            for (size_t m = 0; m < rf_word_matrices(book); m++)
                values[k * length + rival] +=
                    rf_affinity_exponent(&s->components[k], 1, d + m * book->nt, scratch);
        }
    }
}

static void fill(const rf_strata *s, size_t sent, size_t worker, double *values)
{
    const words *w = s->state;
    const size_t length = s->words->points.length;
    double *scratch = w->scratch + worker * w->scratch_size;
    if (w->kept && w->surveyed) {
        memcpy(values, w->kept + sent * s->terms, s->terms * sizeof *values);
        return;
    }
    if (s->estimated)
        fill_with_estimate(s, sent, (double complex *)scratch, values);
    for (size_t k = 0; k * length < s->terms; k++, values += length) {
        if (!s->estimated)
            s->kernels->exponents(&w->models[k], 0.25 / s->levels.n0, sent, 0, values, scratch);
        const double rarity = -log(w->components[k].weight);
        for (uint32_t rival = 0; rival < s->count; rival++)
            values[rival] += rarity + w->rarities[rf_differing_bits((uint32_t)sent, rival)];
        for (size_t rival = s->count; rival < length; rival++)
            values[rival] = INFINITY;
    }
}

static double log_total(const rf_strata *s, size_t sent, size_t worker)
{
    const words *w = s->state;
    double *values = w->values + worker * (s->terms + RF_VALUE_STEP);
    fill(s, sent, worker, values);
    if (w->kept)
        memcpy(w->kept + sent * s->terms, values, s->terms * sizeof *values);
    const rf_exponentials terms = rf_exponentials_of(s->kernels, values, s->terms, 1);
    return log(s->kernels->total(&terms)) - terms.least;
}

/* To skip the survey is safe only if no few words can be far worse than the rest. That holds where
 * a good share of them fare as badly as the closest pair, as on a lattice. With an estimate, a line
 * of sight would make the errors grow exponentially with a word's energy. Also picks the example.
 */
static bool are_alike(const rf_strata *s, words *w)
{
    enum { LOOKS = 64, SHARE = 16 };
    rf_closest_pair closest;
    if (s->count <= FEWEST_ALIKE || rf_model_components(s->channel->model) > 1 ||
        (s->estimated && !w->components->centred) ||
        !rf_find_closest_pair(s->levels.book, w->components, &closest))
        return false;
    rf_strata exact = *s;
    exact.estimated = false;
    exact.levels.n0 = closest.n0;
    double nearest = INFINITY, as_bad = 0;
    for (size_t look = 0; look < LOOKS; look++) {
        const size_t sent = rf_random_below(RF_DEFAULT_SEED, RF_DRAW_PAIR, look, 0, s->count);
        const double excess = log_total(&exact, sent, 0) + closest.exponent;
        as_bad += exp(fmin(excess, 0));
        w->example = fabs(excess) < nearest ? sent : w->example;
        nearest = fmin(nearest, fabs(excess));
    }
    return as_bad * SHARE >= LOOKS;
}

/* By the octave of their energy, and the antennas that are on. Returns how many kinds occur. */
static size_t sort_into_kinds(const rf_codebook *book, uint8_t *kinds)
{
    bool seen[KINDS] = {0};
    size_t count = 0;
    for (size_t i = 0; i < book->count; i++) {
        const size_t active = (size_t)__builtin_popcountll(rf_codebook_support(book, i));
        const double octave = log2(rf_energy(rf_word(book, i), book->nt)) + 24;
        kinds[i] = (uint8_t)(active % 8 * 32 + (size_t)fmin(fmax(octave, 0), 31));
        count += !seen[kinds[i]];
        seen[kinds[i]] = true;
    }
    return count;
}

static rf_status prepare(rf_strata *s, rf_error *err)
{
    const rf_codebook *book = s->levels.book;
    const size_t count = rf_model_components(s->channel->model);
    s->count = book->count;
    s->terms = count * s->words->points.length;
    if (count * book->count * s->channel->nr * book->slots > MOST_MEANS && count > 1) {
        s->obstacle = "its codewords are too many for so large a mixture";
        return RF_OK;
    }
    words *w = s->state = rf_alloc(1, sizeof *w, err);
    if (!w)
        return RF_FAILED;
    for (size_t k = 0; k < count; k++)
        RF_TRY(rf_model_vectors_create(s->kernels, book, s->words,
                                       rf_model_component(s->channel->model, k), &w->components[k],
                                       &w->models[k], &w->memory, err));
    s->components = w->components;
    for (size_t bits = 0; bits < RF_LENGTH(w->rarities); bits++)
        w->rarities[bits] = bits ? -log((double)bits) : INFINITY;
    if (s->count * s->terms <= MOST_KEPT)
        RF_TAKE(&w->memory, w->kept, s->count * s->terms, err);
    w->scratch_size =
        RF_MAX(rf_exponents_scratch(book, s->channel->nr),
               (2 * rf_affinity_scratch(w->components) / RF_POINT_STEP + 1) * RF_POINT_STEP);
    RF_TAKE(&w->memory, w->scratch, s->workers * w->scratch_size, err);
    RF_TAKE(&w->memory, w->values, s->workers * (s->terms + RF_VALUE_STEP), err);
    RF_TRY(w->memory.status);
    if (are_alike(s, w) && !RF_TAKE(&w->memory, w->kinds, s->count, err))
        return RF_FAILED;
    const size_t looks = w->kinds ? 1 + sort_into_kinds(book, w->kinds) : s->count;
    const double stratum = (double)s->terms * work_of_a_term(s, w->components);
    s->work =
        (rf_sampling_work){0, stratum * (double)looks, w->kept ? 2 * (double)s->terms : stratum};
    if (s->work.point > MOST_SURVEY_WORK)
        s->obstacle = "its pairs of codewords are too many for this model";
    return RF_OK;
}

typedef struct {
    const rf_strata *strata;
    double *guide;
    const rf_error *err;
} survey_work;

static void survey_word(void *context, size_t job, size_t worker)
{
    const survey_work *work = context;
    const rf_strata *s = work->strata;
    if (job % 256 == 255)
        rf_progress(work->err, "weighing the pairs of codewords, %zu%%", 100 * job / s->count);
    if (!rf_cancelled(work->err))
        work->guide[job] = log_total(s, job, worker);
}

/* Words that are as close to their rivals may still differ in how many they have: the innermost
 * points of SM have some on every antenna. So one word of each kind is looked at too. */
static void guide_by_examples(const rf_strata *s, double *guide)
{
    const words *w = s->state;
    const double total = log_total(s, w->example, 0),
                 lambda = rf_tilt_lambda(&s->levels, w->example);
    double of_kind[KINDS], most = -INFINITY;
    bool seen[KINDS] = {0};
    for (size_t i = 0; i < s->count; i++) {
        if (!seen[w->kinds[i]])
            of_kind[w->kinds[i]] = log_total(s, i, 0);
        seen[w->kinds[i]] = true;
        /* An estimate's error acts as noise that grows with the word's energy. */
        const double growth = s->estimated ? log(lambda / rf_tilt_lambda(&s->levels, i)) : 0;
        guide[i] = fmax(of_kind[w->kinds[i]], total + (double)s->levels.nr * growth);
        most = fmax(most, guide[i]);
    }
    /* One word may not speak for its kind, so none gets less than half an even share. */
    double mean = 0;
    for (size_t i = 0; i < s->count; i++)
        mean += exp(guide[i] - most) / (double)s->count;
    mean = most + log(mean);
    for (size_t i = 0; i < s->count; i++)
        guide[i] = fmax(guide[i], mean);
}

static rf_status survey(rf_strata *s, double *guide, rf_error *err)
{
    words *w = s->state;
    w->surveyed = false;
    if (w->kinds) {
        guide_by_examples(s, guide);
        return RF_OK;
    }
    rf_parallel_for(s->workers, s->count, survey_word, &(survey_work){s, guide, err});
    w->surveyed = !rf_cancelled(err);
    return w->surveyed ? RF_OK : RF_END;
}

static rf_sampled_pair pair_of(const rf_strata *s, size_t sent, size_t term, uint64_t seed,
                               uint64_t trial)
{
    (void)seed, (void)trial;
    return (rf_sampled_pair){sent, term % s->words->points.length, term / s->words->points.length};
}

const rf_strata_kind rf_word_strata = {prepare, release, survey, fill, pair_of};
