#include "replay/pairs/importance/importance.h"

#include <float.h>
#include <math.h>

#include "common/math/random.h"
#include "replay/pairs/importance/pairs.h"

enum { BATCH = 64 }; /* trials whose normals are drawn together */

/* Past these SNRs, in dB, rounding in the channel would outweigh the noise. */
static const double highest_snr = 250, highest_snr_full = 130;

typedef struct {
    float complex *noise, *fading; /* for a batch */
    double complex *scratch;
} trial_workspace;

struct rf_importance {
    const rf_codebook *book;
    rf_pair_table pairs;
    size_t fading_normals; /* per trial */
    trial_workspace *workspaces;
    double n0;
};

static rf_status check_applies(const rf_codebook *book, const rf_channel *channel, rf_error *err)
{
    if (book->coded)
        return rf_misuse(err,
                         "%s: importance sampling does not apply to a coded link; use "
                         "--method mc",
                         book->name);
    if (channel->model && rf_model_is_nakagami(channel->model))
        return rf_misuse(err,
                         "%s: importance sampling needs a Gaussian model or a trace; use "
                         "--method mc, or make a trace with refade model",
                         channel->name);
    return RF_OK;
}

static rf_status create_workspaces(rf_importance *sampler, rf_error *err)
{
    const rf_channel *channel = sampler->pairs.channel;
    rf_arena *memory = &sampler->pairs.memory;
    const rf_codebook *book = sampler->book;
    sampler->fading_normals =
        channel->model ? channel->nr * (rf_word_matrices(book) * book->nt + book->slots) : 0;
    if (!RF_TAKE(memory, sampler->workspaces, sampler->pairs.workers, err))
        return RF_FAILED;
    for (size_t worker = 0; worker < sampler->pairs.workers; worker++) {
        trial_workspace *space = &sampler->workspaces[worker];
        RF_TAKE(memory, space->noise, BATCH * book->slots * channel->nr, err);
        RF_TAKE(memory, space->fading, BATCH * sampler->fading_normals, err);
        RF_TAKE(memory, space->scratch, rf_affinity_scratch(sampler->pairs.affinities), err);
    }
    return memory->status;
}

rf_importance *rf_importance_create(const rf_codebook *book, const rf_channel *channel, rf_cpu cpu,
                                    size_t threads, rf_error *err)
{
    if (check_applies(book, channel, err) != RF_OK)
        return NULL;
    rf_importance *sampler = rf_alloc(1, sizeof *sampler, err);
    if (!sampler)
        return NULL;
    sampler->book = book;
    if (rf_pair_table_create(book, channel, cpu, threads, &sampler->pairs, err) != RF_OK ||
        create_workspaces(sampler, err) != RF_OK) {
        rf_importance_free(sampler);
        return NULL;
    }
    return sampler;
}

void rf_importance_free(rf_importance *sampler)
{
    if (!sampler)
        return;

    rf_pair_table_free(&sampler->pairs);
    free(sampler);
}

rf_status rf_importance_check(const rf_importance *sampler, double n0, rf_error *err)
{
    const rf_affinity_model *g = sampler->pairs.affinities;
    const double highest = g->covariance || g->span > 1 ? highest_snr_full : highest_snr;
    if (!(fabs(10 * log10(n0)) <= highest + 1e-9))
        return rf_misuse(err, "%s: importance sampling takes SNRs within %g dB of 0, not %g",
                         sampler->pairs.channel->name, highest, -10 * log10(n0));
    return RF_OK;
}

rf_status rf_importance_tune(rf_importance *sampler, double n0, rf_error *err)
{
    RF_TRY(rf_importance_check(sampler, n0, err));
    sampler->n0 = n0;
    return rf_pair_table_tune(&sampler->pairs, 1 / (4 * n0), err) ? RF_OK : RF_END;
}

static bool underflows(const rf_importance *sampler)
{
    return sampler->pairs.ceiling < DBL_MIN;
}

double rf_importance_ceiling(const rf_importance *sampler)
{
    return underflows(sampler) ? DBL_MIN * 0x1p64 : sampler->pairs.ceiling;
}

static void draw_fading(const rf_importance *sampler, size_t worker, const rf_drawn_pair *pair,
                        const float complex *normals)
{
    const rf_pair_table *pairs = &sampler->pairs;
    rf_pair_workspace *space = &pairs->workspaces[worker];
    const rf_codebook *book = sampler->book;
    const rf_affinity_model *g = &pairs->affinities[pair->snapshot];
    const double complex *sent = rf_word(book, pairs->words.labels[pair->sent]);
    const double complex *rival = rf_word(book, pairs->words.labels[pair->rival]);
    double complex d[RF_MAX_WORD_LENGTH];
    for (size_t t = 0; t < rf_word_length(book); t++)
        d[t] = rival[t] - sent[t];
    rf_affinity_draw_tilted(g, pairs->lambda, rf_word_matrices(book), d, normals, space->h,
                            sampler->workspaces[worker].scratch);
    rf_pair_images(pairs, space);
}

/* Leaves in the workspace's values each word's distance from a vector received midway between the
 * pair. */
static void receive(const rf_importance *sampler, rf_pair_workspace *space,
                    const rf_drawn_pair *pair, const float complex *noise)
{
    const rf_word_vectors *images = &space->images;
    const double deviation = sqrt(sampler->n0);
    double y[2 * RF_MAX_ANTENNAS];
    const double *sent = rf_word_vector(images, pair->sent),
                 *rival = rf_word_vector(images, pair->rival);
    for (size_t k = 0; k < 2 * images->dimensions; k++)
        y[k] = (sent[k * RF_POINT_STEP] + rival[k * RF_POINT_STEP]) / 2 +
               deviation * (k % 2 ? cimagf(noise[k / 2]) : crealf(noise[k / 2]));
    sampler->pairs.kernels->distances(images, y, 1, 0, space->values);
}

/* Ties go to the lowest label, as in plain simulation. */
static size_t nearest(const rf_word_layout *words, const rf_exponentials *terms)
{
    size_t best = 0;
    while (terms->values[best] != terms->least)
        best++;
    for (size_t k = best + 1; k < words->count; k++)
        if (terms->values[k] == terms->least && words->labels[k] < words->labels[best])
            best = k;
    return best;
}

static void judge(const rf_importance *sampler, rf_pair_workspace *space, const rf_drawn_pair *pair,
                  rf_importance_sums *sums, rf_importance_hit *hits)
{
    const rf_word_layout *words = &sampler->pairs.words;
    const double own = space->values[pair->sent];
    space->values[pair->sent] = INFINITY;
    const rf_exponentials rivals = rf_exponentials_of(sampler->pairs.kernels, space->values,
                                                      words->count, 1 / (2 * sampler->n0));
    if (own < rivals.least)
        return;
    const size_t chosen = nearest(words, &rivals);
    if (own == rivals.least && words->labels[pair->sent] < words->labels[chosen])
        return;

    const double weight =
        exp(-rivals.scale * (own - rivals.least)) / sampler->pairs.kernels->total(&rivals);
    const int wrong = __builtin_popcount(words->labels[pair->sent] ^ words->labels[chosen]);
    const double bits = weight * wrong;
    if (hits && sampler->pairs.channel->trace)
        hits[sums->word_errors] = (rf_importance_hit){pair->snapshot, bits};
    sums->word_errors++;
    sums->bit_errors += (uint64_t)wrong;
    sums->words += weight;
    sums->words_squared += weight * weight;
    sums->bits += bits;
    sums->bits_squared += bits * bits;
    if (words->antennas[pair->sent] != words->antennas[chosen])
        sums->antennas += weight;
}

bool rf_importance_run(rf_importance *sampler, size_t worker, uint64_t seed, uint64_t unit,
                       rf_importance_sums *sums, rf_importance_hit *hits, const rf_error *err)
{
    const size_t received = sampler->book->slots * sampler->pairs.channel->nr,
                 fading = sampler->fading_normals;
    const trial_workspace *draws = &sampler->workspaces[worker];
    rf_pair_workspace *space = &sampler->pairs.workspaces[worker];
    *sums = (rf_importance_sums){0};
    for (size_t k = 0; k < RF_IMPORTANCE_UNIT && !underflows(sampler); k++) {
        const uint64_t trial = unit * RF_IMPORTANCE_UNIT + k;
        if (k % 8 == 0 && rf_cancelled(err))
            return false;
        if (k % BATCH == 0) {
            rf_random_normal_rows(seed, RF_DRAW_NOISE, trial, BATCH, received, draws->noise);
            rf_random_normal_rows(seed, RF_DRAW_CHANNEL, trial, BATCH, fading, draws->fading);
        }
        rf_drawn_pair pair;
        if (!rf_pair_draw(&sampler->pairs, space, seed, trial, &pair))
            continue;
        if (fading)
            draw_fading(sampler, worker, &pair, &draws->fading[k % BATCH * fading]);
        receive(sampler, space, &pair, &draws->noise[k % BATCH * received]);
        judge(sampler, space, &pair, sums, hits);
    }
    return true;
}
