#include "replay/pairs/sampler/trial.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sf_erf.h>
#include <math.h>

#include "common/math/linalg.h"
#include "replay/pairs/bounds/pair_sums.h"

typedef double complex received[RF_MAX_WORD_LENGTH];

typedef struct {
    const rf_strata *strata;
    const rf_trial *trial;
    size_t size;       /* of what arrives */
    received expected; /* the word sent, through the known channel */
    received bias;     /* by which that misses what arrives of it */
    received residual; /* y less what is expected */
    double best_gain;
    rf_trial_result result;
} judging;

/* H (x - from), where from may be NULL. */
static void image_of(const judging *j, const double complex *h, const double complex *x,
                     const double complex *from, double complex *image)
{
    const rf_codebook *book = j->strata->levels.book;
    const size_t nr = j->strata->levels.nr, nt = book->nt;
    for (size_t slot = 0, i = 0; slot < book->slots; slot++, image += nr) {
        const double complex *matrix = h + rf_slot_offset(book, nr, slot);
        for (size_t r = 0; r < nr; r++)
            image[r] = 0;
        for (size_t t = 0; t < nt; t++, i++) {
            const double complex value = from ? x[i] - from[i] : x[i];
            for (size_t r = 0; r < nr && value != 0; r++)
                image[r] += matrix[r * nt + t] * value;
        }
    }
}

/* Another word, as the receiver sees it. It wins if the noise along `apart` passes the margin. */
typedef struct {
    received apart;
    double length, margin; /* the latter in units of sqrt(N0) */
} rival;

static void look_at(const judging *j, size_t label, rival *r)
{
    const rf_codebook *book = j->strata->levels.book;
    image_of(j, j->trial->known, rf_word(book, label), rf_word(book, j->trial->pair.sent),
             r->apart);
    r->length = sqrt(rf_energy(r->apart, j->size));
    r->margin = (r->length / 2 + creal(rf_inner(j->size, r->apart, j->bias)) / r->length) /
                sqrt(j->strata->levels.n0);
}

/* A standard normal value, given that it lies beyond the threshold. */
static double normal_tail(double threshold, double uniform)
{
    return threshold < 30 ? gsl_cdf_ugaussian_Qinv(uniform * gsl_cdf_ugaussian_Q(threshold))
                          : sqrt(threshold * threshold - 2 * log(uniform));
}

/* False if the rival cannot win: it arrives as the word sent does, and loses the tie. */
static bool draw_noise(judging *j)
{
    const rf_trial *t = j->trial;
    const double deviation = sqrt(j->strata->levels.n0);
    rival r;
    look_at(j, t->pair.rival, &r);
    for (size_t i = 0; i < j->size; i++)
        j->residual[i] = deviation * t->noise[i];
    const double along = deviation * M_SQRT1_2 * normal_tail(M_SQRT2 * r.margin, t->uniform);
    const double push =
        r.length > 0
            ? (along - creal(rf_inner(j->size, r.apart, j->residual)) / r.length) / r.length
            : 0;
    for (size_t i = 0; i < j->size; i++)
        j->residual[i] += push * r.apart[i] - j->bias[i];
    return r.length > 0 || t->pair.rival < t->pair.sent;
}

/* Labels come in rising order, so a tie goes to the lowest, as in plain simulation. */
static void judge_word(judging *j, size_t label)
{
    const size_t sent = j->trial->pair.sent;
    rival r;
    look_at(j, label, &r);
    const double gain = 2 * creal(rf_inner(j->size, r.apart, j->residual)) - r.length * r.length;
    if (r.length > 0 ? gain <= 0 : label >= sent)
        return;
    if (j->result.excess == 0 || gain > j->best_gain) {
        j->best_gain = gain;
        j->result.decision = label;
    }
    /* This pair's tilt, over its chance to win. */
    const double reach = j->trial->lambda * r.length * sqrt(j->strata->levels.n0);
    const double ratio =
        r.length > 0 ? 2 * exp(reach * (reach - 2 * r.margin) - gsl_sf_log_erfc(r.margin)) : 1;
    j->result.excess += rf_differing_bits((uint32_t)sent, (uint32_t)label) * ratio;
}

static void judge_all(judging *j)
{
    static const double ROUNDING = 1e-6; /* of a metric, at the highest SNR */
    const rf_strata *s = j->strata;
    const rf_codebook *book = s->levels.book;
    const rf_word_vectors *all = &s->words->points;
    const double limit = (1 + ROUNDING) * rf_energy(j->residual, j->size);
    double complex whole[RF_MAX_LINKS];
    received y;
    rf_word_matrix(book, s->levels.nr, rf_word_matrices(book), j->trial->known, whole);
    for (size_t i = 0; i < j->size; i++)
        y[i] = j->expected[i] + j->residual[i];
    for (size_t first = 0; first < book->count; first += RF_TRIAL_CHUNK) {
        const size_t length = RF_MIN(all->length - first, (size_t)RF_TRIAL_CHUNK);
        const rf_word_vectors words = {all->dimensions, length, rf_word_vector(all, first),
                                       all->supports + first / RF_POINT_STEP};
        rf_word_vectors images = {j->size, length, j->trial->images, NULL};
        double metrics[RF_TRIAL_CHUNK];
        s->kernels->transform(whole, &words, &images);
        s->kernels->distances(&images, (const double *)y, 1, 0, metrics);
        for (size_t k = 0; k < RF_MIN(book->count - first, length); k++)
            if (metrics[k] <= limit && first + k != j->trial->pair.sent)
                judge_word(j, first + k);
    }
}

rf_trial_result rf_trial_finish(const rf_strata *strata, const rf_trial *trial)
{
    const double complex *sent = rf_word(strata->levels.book, trial->pair.sent);
    judging j;
    j.strata = strata;
    j.trial = trial;
    j.size = strata->levels.book->slots * strata->levels.nr;
    j.result = (rf_trial_result){trial->pair.sent, j.best_gain = 0};
    image_of(&j, trial->known, sent, NULL, j.expected);
    image_of(&j, trial->h, sent, NULL, j.bias);
    for (size_t i = 0; i < j.size; i++)
        j.bias[i] = j.expected[i] - j.bias[i];
    if (draw_noise(&j))
        judge_all(&j);
    return j.result;
}
