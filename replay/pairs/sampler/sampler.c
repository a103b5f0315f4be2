#include "replay/pairs/sampler/sampler.h"

#include <math.h>

#include "common/math/random.h"
#include "common/threads.h"
#include "replay/pairs/sampler/classes.h"
#include "replay/pairs/sampler/trial.h"

typedef struct {
    double *values, *images;
    float *terms;
    float complex *noise, *fading, *errors; /* the normal values of a unit */
    double complex *h, *known, *scratch;
} workspace;

struct rf_sampler {
    rf_sampler_request request;
    const rf_strata_kind *kind;
    rf_strata strata;
    rf_word_layout words;
    size_t received, links, fading; /* values of each kind in one trial */
    double gain, tuned_to, scale;
    double *guide, *cumulative;
    workspace *workspaces;
    rf_arena memory;
};

double rf_sampler_creation_work(const rf_sampler_request *r)
{
    const double words = (double)r->book->count;
    const bool classified = r->channel->trace && r->book->count <= RF_MAX_CLASSIFIED_WORDS;
    return classified ? words * words * (r->error > 0 ? 60 : 15) : 1000 * words;
}

static rf_status equip(rf_sampler *s, rf_error *err)
{
    const rf_strata *strata = &s->strata;
    RF_TAKE(&s->memory, s->guide, strata->count, err);
    RF_TAKE(&s->memory, s->cumulative, strata->count, err);
    if (!RF_TAKE(&s->memory, s->workspaces, strata->workers, err))
        return RF_FAILED;
    for (workspace *w = s->workspaces; w < s->workspaces + strata->workers; w++) {
        RF_TAKE(&s->memory, w->values, strata->terms + RF_VALUE_STEP, err);
        RF_TAKE(&s->memory, w->terms, strata->terms + RF_VALUE_STEP, err);
        RF_TAKE(&s->memory, w->images, 2 * RF_TRIAL_CHUNK * s->received, err);
        RF_TAKE(&s->memory, w->noise, RF_SAMPLER_UNIT * s->received, err);
        RF_TAKE(&s->memory, w->fading, RF_SAMPLER_UNIT * s->fading + s->links, err);
        RF_TAKE(&s->memory, w->errors, RF_SAMPLER_UNIT * s->links, err);
        RF_TAKE(&s->memory, w->h, s->links, err);
        RF_TAKE(&s->memory, w->known, s->links, err);
        RF_TAKE(&s->memory, w->scratch,
                strata->components ? rf_affinity_scratch(strata->components) : 0, err);
    }
    return s->memory.status;
}

rf_sampler *rf_sampler_create(const rf_sampler_request *r, rf_error *err)
{
    rf_sampler *s = rf_alloc(1, sizeof *s, err);
    if (!s)
        return NULL;
    const size_t nr = r->channel->nr;
    s->request = *r;
    s->kind = r->channel->trace ? &rf_snapshot_strata : &rf_word_strata;
    s->strata = (rf_strata){r->channel,
                            RF_KERNEL_FOR(r->cpu, &rf_importance),
                            &s->words,
                            {r->book, nr, 0, 0},
                            r->error > 0,
                            r->error_follows_noise,
                            .workers = rf_thread_count(r->threads)};
    s->received = r->book->slots * nr;
    s->links = rf_word_matrices(r->book) * nr * r->book->nt;
    s->fading = r->channel->model ? s->links + s->received : 0;
    s->gain = rf_channel_gain(r->channel);
    if (rf_word_layout_create(r->book, false, &s->words, &s->memory, err) == RF_OK &&
        s->kind->prepare(&s->strata, err) == RF_OK &&
        (s->strata.obstacle || equip(s, err) == RF_OK))
        return s;
    rf_sampler_free(s);
    return NULL;
}

void rf_sampler_free(rf_sampler *s)
{
    if (!s)
        return;
    if (s->strata.state)
        s->kind->release(s->strata.state);
    rf_arena_free(&s->memory);
    free(s);
}

const char *rf_sampler_obstacle(const rf_sampler *s, double n0)
{
    if (s->strata.obstacle)
        return s->strata.obstacle;
    return s->gain / n0 > 1.01e13 ? "rounding would outweigh the noise above 130 dB" : NULL;
}

rf_sampling_work rf_sampler_work(const rf_sampler *s)
{
    const rf_codebook *book = s->request.book;
    const double word = 0.5 + (double)s->received * (0.2 + 0.2 * (double)rf_word_length(book));
    rf_sampling_work work = s->strata.work;
    work.trial += 500 + 30 * (double)s->links + (double)book->count * word;
    return work;
}

rf_status rf_sampler_tune(rf_sampler *s, double n0, double *scale, rf_error *err)
{
    rf_strata *strata = &s->strata;
    if (s->tuned_to != n0) {
        s->tuned_to = 0;
        strata->levels.n0 = n0;
        strata->levels.error = s->request.error * (s->request.error_follows_noise ? n0 : 1);
        RF_TRY(s->kind->survey(strata, s->guide, err));
        double most = -INFINITY, sum = 0;
        for (size_t i = 0; i < strata->count; i++)
            most = RF_MAX(most, s->guide[i]);
        for (size_t i = 0; i < strata->count; i++)
            s->cumulative[i] = sum += s->guide[i] > most - 60 ? exp(s->guide[i] - most) : 0;
        s->scale = exp(most + log(sum / (double)strata->count));
        s->tuned_to = n0;
    }
    *scale = fmax(s->scale, RF_LEAST_SCALE);
    return RF_OK;
}

/* The guide's total is cut into a part for each trial of a unit, and eight units share out each
 * part's eighths. So every stretch of a trace gets very nearly its due. Within an eighth the place
 * is random, since even steps could fall in with the period of the subcarriers or of the labels. */
static size_t draw_stratum(const rf_sampler *s, uint64_t seed, uint64_t trial)
{
    static const uint8_t spread[8] = {0, 4, 2, 6, 1, 5, 3, 7};
    const uint64_t part = trial % RF_SAMPLER_UNIT, turn = trial / RF_SAMPLER_UNIT % 8;
    const uint64_t eighth = spread[turn] ^ rf_random_below(seed, RF_DRAW_SNAPSHOT,
                                                           trial - turn * RF_SAMPLER_UNIT, 0, 8);
    const double place =
        ((double)(8 * part + eighth) + rf_random_uniform(seed, RF_DRAW_SNAPSHOT, trial, 1)) /
        (8 * RF_SAMPLER_UNIT) * s->cumulative[s->strata.count - 1];
    size_t low = 0;
    for (size_t left = s->strata.count; left > 1; left -= left / 2)
        low += s->cumulative[low + left / 2 - 1] <= place ? left / 2 : 0;
    return low;
}

static void draw_channel(const rf_sampler *s, workspace *w, size_t stratum, const rf_trial *t,
                         const float complex *normals)
{
    const rf_codebook *book = s->request.book;
    if (s->request.channel->trace) {
        const float complex *h = rf_trace_matrix(s->request.channel->trace, stratum, w->fading);
        for (size_t l = 0; l < s->links; l++)
            w->h[l] = h[l];
        return;
    }
    const rf_affinity_model *g = &s->strata.components[t->pair.component];
    double complex d[RF_MAX_WORD_LENGTH];
    rf_tilt_difference(&s->strata.levels, t->lambda, t->pair.sent, t->pair.rival, d);
    rf_affinity_draw_tilted(g, 1, rf_word_matrices(book), d, normals, w->h, w->scratch);
}

static rf_sampled_error run_trial(const rf_sampler *s, size_t worker, uint64_t seed, uint64_t trial)
{
    const rf_strata *strata = &s->strata;
    workspace *w = &s->workspaces[worker];
    const size_t k = trial % RF_SAMPLER_UNIT, stratum = draw_stratum(s, seed, trial);
    s->kind->fill(strata, stratum, worker, w->values);
    const rf_exponentials terms = rf_exponentials_of(strata->kernels, w->values, strata->terms, 1);
    const double total = strata->kernels->total(&terms);
    const size_t term = strata->kernels->pick(
        &terms, total * rf_random_uniform(seed, RF_DRAW_PAIR, trial, 0), w->terms);
    if (term == terms.count) /* by rounding */
        return (rf_sampled_error){0};
    rf_trial t = {s->kind->pair_of(strata, stratum, term, seed, trial),
                  .h = w->h,
                  .known = w->h,
                  .noise = w->noise + k * s->received,
                  .uniform = rf_random_uniform(seed, RF_DRAW_PAIR, trial, 1),
                  .images = w->images};
    t.lambda = rf_tilt_lambda(&strata->levels, t.pair.sent);
    draw_channel(s, w, stratum, &t, w->fading + k * s->fading);
    if (strata->estimated) {
        rf_tilt_estimate(&strata->levels, t.lambda, t.pair.sent, t.pair.rival, w->h,
                         w->errors + k * s->links, w->known);
        t.known = w->known;
    }
    const rf_trial_result result = rf_trial_finish(strata, &t);
    const double misjudged = total * exp(-terms.least - s->guide[stratum]);
    return (rf_sampled_error){result.excess > 0 ? misjudged / result.excess : 0,
                              (uint32_t)t.pair.sent, (uint32_t)result.decision, stratum};
}

bool rf_sampler_run(rf_sampler *s, size_t worker, uint64_t seed, uint64_t unit,
                    rf_sampled_error errors[static RF_SAMPLER_UNIT], const rf_error *err)
{
    const workspace *w = &s->workspaces[worker];
    const uint64_t first = unit * RF_SAMPLER_UNIT;
    rf_random_normal_rows(seed, RF_DRAW_NOISE, first, RF_SAMPLER_UNIT, s->received, w->noise);
    rf_random_normal_rows(seed, RF_DRAW_CHANNEL, first, RF_SAMPLER_UNIT, s->fading, w->fading);
    if (s->strata.estimated)
        rf_random_normal_rows(seed, RF_DRAW_ESTIMATE, first, RF_SAMPLER_UNIT, s->links, w->errors);
    for (size_t k = 0; k < RF_SAMPLER_UNIT; k++) {
        if (rf_cancelled(err))
            return false;
        errors[k] = s->scale > RF_LEAST_SCALE ? run_trial(s, worker, seed, first + k)
                                              : (rf_sampled_error){0};
    }
    return true;
}
