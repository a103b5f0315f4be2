/* Over a model, a stratum holds the rivals of one word, under each component. */
#include <math.h>
#include <string.h>

#include "common/math/random.h"
#include "common/threads.h"
#include "replay/codebooks/distance.h"
#include "replay/pairs/bounds/pair_sums.h"
#include "replay/pairs/sampler/strata.h"

enum {
    MOST_MEANS = 1 << 23, /* the words as they arrive over each component's mean */
    MOST_KEPT = 1 << 20,  /* terms of all strata, which the survey then keeps for the trials */
    LOOKS = 16,           /* at the words of a codebook in which all are much alike */
};

typedef struct {
    rf_affinity_model components[RF_MAX_COMPONENTS];
    rf_model_vectors models[RF_MAX_COMPONENTS];
    double rarities[33]; /* minus the logarithm of a number of bits */
    bool alike, surveyed;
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

/* To draw every word equally often is safe only if no few words are far worse than the rest. That
 * holds where a good share of them have a neighbour at the least distance, as on a lattice. */
static rf_status find_if_alike(const rf_codebook *book, bool *alike, rf_error *err)
{
    enum { FEWEST = 2048 }; /* words, below which a look at all of them costs little */
    rf_minimum_distance least = {0};
    if (book->count > FEWEST)
        RF_TRY(rf_find_minimum_distance(book, &least, err));
    *alike = least.pairs * LOOKS >= book->count;
    return RF_OK;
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
    RF_TRY(find_if_alike(book, &w->alike, err));
    if (s->count * s->terms <= MOST_KEPT)
        RF_TAKE(&w->memory, w->kept, s->count * s->terms, err);
    w->scratch_size =
        RF_MAX(rf_exponents_scratch(book, s->channel->nr),
               (2 * rf_affinity_scratch(w->components) / RF_POINT_STEP + 1) * RF_POINT_STEP);
    RF_TAKE(&w->memory, w->scratch, s->workers * w->scratch_size, err);
    RF_TAKE(&w->memory, w->values, s->workers * (s->terms + RF_VALUE_STEP), err);
    const double stratum = (double)s->terms * work_of_a_term(s, w->components);
    s->work = (rf_sampling_work){0, stratum * (w->alike ? LOOKS : (double)s->count),
                                 w->kept ? 2 * (double)s->terms : stratum};
    return w->memory.status;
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

typedef struct {
    const rf_strata *strata;
    double *guide;
    const rf_error *err;
} survey_work;

static void survey_word(void *context, size_t job, size_t worker)
{
    const survey_work *work = context;
    const rf_strata *s = work->strata;
    const words *w = s->state;
    if (job % 256 == 255)
        rf_progress(work->err, "weighing the pairs of codewords, %zu%%", 100 * job / s->count);
    if (rf_cancelled(work->err))
        return;
    const size_t sent =
        w->alike ? rf_random_below(RF_DEFAULT_SEED, RF_DRAW_PAIR, job, 0, s->count) : job;
    double *values = w->values + worker * (s->terms + RF_VALUE_STEP);
    fill(s, sent, worker, values);
    if (w->kept)
        memcpy(w->kept + sent * s->terms, values, s->terms * sizeof *values);
    const rf_exponentials terms = rf_exponentials_of(s->kernels, values, s->terms, 1);
    work->guide[job] = log(s->kernels->total(&terms)) - terms.least;
}

static rf_status survey(rf_strata *s, double *guide, rf_error *err)
{
    words *w = s->state;
    w->surveyed = false;
    rf_parallel_for(s->workers, w->alike ? LOOKS : s->count, survey_word,
                    &(survey_work){s, guide, err});
    if (rf_cancelled(err))
        return RF_END;
    w->surveyed = true;
    if (!w->alike)
        return RF_OK;
    double most = -INFINITY;
    for (size_t i = 0; i < LOOKS; i++)
        most = fmax(most, guide[i]);
    for (size_t i = 0; i < s->count; i++)
        guide[i] = most;
    return RF_OK;
}

static rf_sampled_pair pair_of(const rf_strata *s, size_t sent, size_t term, uint64_t seed,
                               uint64_t trial)
{
    (void)seed, (void)trial;
    return (rf_sampled_pair){sent, term % s->words->points.length, term / s->words->points.length};
}

const rf_strata_kind rf_word_strata = {prepare, release, survey, fill, pair_of};
