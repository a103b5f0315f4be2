#include "analysis/fit/envelope/envelope.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_errno.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "analysis/fit/envelope/sample.h"
#include "analysis/fit/envelope/verdicts.h"
#include "analysis/statistics/motion/motion.h"
#include "common/math/linalg.h"
#include "common/memory.h"

enum {
    /* Fading decorrelates slowly. Few long blocks are nearer to independence than many short ones,
     * and Student's t charges only a tenth in width for them. */
    MOST_BLOCKS = 16,
    USEFUL_BLOCKS = 6,
    MOST_RANKS = 4096,
    RANKS_IN_ALL = 1 << 20,
    FEWEST_INSTANTS = 8, /* for a fit over time */
};

/* The envelopes of each link, and of all together. */
typedef struct {
    rf_envelope_moments moments;
    double *scales;   /* [links]: to a mean square of 1, or 0 for a silent link */
    const bool *dead; /* [links]: no part of the pooled sample */
    rf_envelope_sample *pooled, **links;
    rf_sums together; /* of each snapshot's sum of live envelopes */
    uint64_t zeros;
    double noise;
    rf_independence independent;
    double changing; /* independent instants in what changes, steps of gain included */
} pool;

static void pool_free(pool *p)
{
    for (size_t link = 0; p->links && link < p->moments.links; link++)
        rf_envelope_sample_free(p->links[link]);
    free(p->links);
    rf_envelope_sample_free(p->pooled);
    free(p->scales);
    rf_arena_free(&p->moments.memory);
}

static rf_envelope_sample *create_sample(const pool *p, size_t first, size_t count, size_t ranks,
                                         rf_error *err)
{
    return rf_envelope_sample_create(
        sqrt(rf_envelope_variance(&(rf_envelope_series){&p->moments, first, count, 0})), ranks,
        err);
}

static rf_status prepare_pool(pool *p, rf_error *err)
{
    const size_t links = p->moments.links;
    if (!(p->scales = rf_alloc(links, sizeof *p->scales, err)) ||
        !(p->pooled = create_sample(p, 0, links, MOST_RANKS, err)) ||
        !(p->links = rf_alloc(links, sizeof(rf_envelope_sample *), err)))
        return err->status;
    for (size_t link = 0; link < links; link++) {
        const rf_sums *sums = &p->moments.totals[link];
        p->scales[link] = sums->squares > 0 ? sqrt(sums->count / sums->squares) : 0;
        p->links[link] = create_sample(p, link, 1, RF_MIN(MOST_RANKS, RANKS_IN_ALL / links), err);
        if (!p->links[link])
            return err->status;
    }
    return RF_OK;
}

static void add_snapshot(pool *p, const float complex *h)
{
    double sum = 0;
    for (size_t link = 0; link < p->moments.links; link++) {
        if (p->scales[link] == 0)
            continue;
        double r = sqrt(rf_norm2(h[link]));
        if (r == 0) {
            /* No law gives a zero any likelihood. It stands for less than the radio's last bit. */
            r = p->moments.least[link] / 2;
            p->zeros += !p->dead[link];
        }
        r *= p->scales[link];
        rf_envelope_sample_add(p->links[link], r);
        if (!p->dead[link]) {
            rf_envelope_sample_add(p->pooled, r);
            sum += r;
        }
    }
    p->together.count++;
    p->together.sum += sum;
    p->together.squares += sum * sum;
}

static rf_status fill_pool(pool *p, const rf_trace *trace, const rf_blocks *blocks, rf_error *err)
{
    RF_TRY(rf_envelope_moments_find(trace, blocks, &p->moments, err));
    RF_TRY(prepare_pool(p, err));
    float complex scratch[RF_MAX_LINKS];
    for (size_t i = 0; i < trace->count; i++)
        add_snapshot(p, rf_trace_matrix(trace, i, scratch));
    return RF_OK;
}

/* Noise adds to the scattered power and leaves the line of sight alone. */
static double without_noise(double k, double noise)
{
    const double scattered = 1 - noise * (1 + k);
    return scattered > 0 ? fmin(k / scattered, RF_MAX_K) : k > 0 ? RF_MAX_K : 0;
}

static void estimate_k(rf_envelope_fit *fit, double values)
{
    const rf_jackknifed *spread = &fit->log_variance;
    /* A few blocks may agree by luck, but no trace tells more than independent envelopes would. */
    const double reach =
        fmax(gsl_cdf_tdist_Pinv(0.975, spread->freedom) * spread->error, 1.96 * sqrt(2 / values));
    /* The bias only ever widens the interval, which so keeps the estimate inside. */
    const double up = exp(reach - fmin(spread->bias, 0));
    const double down = exp(-reach - fmax(spread->bias, 0));
    const double k = fit->shapes[RF_RICE], variance = rf_rice_variance(k);
    const double low = fmin(rf_rice_k_of_variance(variance * up), k);
    const double high = fmax(rf_rice_k_of_variance(variance * down), k);
    fit->k = (rf_k_factor){without_noise(k, fit->noise), without_noise(low, fit->noise),
                           without_noise(high, fit->noise)};
    /* Noise that exceeds the whole spread was overstated, and bounds nothing. */
    if (fit->k.low >= RF_MAX_K)
        fit->k.low = low;
    /* An interval that is merely wide, for want of blocks, is no evidence that noise is all. */
    fit->only_noise = fit->noise * (1 + fmin(high, 2 * k)) >= 1;
}

static void compare_laws(rf_envelope_fit *fit, const rf_envelope_sample *sample, double values,
                         double scales)
{
    for (rf_law_kind kind = 0; kind < RF_LAWS; kind++) {
        const double shape = fit->shapes[kind] = rf_envelope_sample_best_shape(sample, kind);
        rf_law law;
        rf_law_init(&law, kind, shape);
        fit->distances[kind] = rf_envelope_sample_distance(sample, &law);
        const double parameters = scales + (kind != RF_RAYLEIGH);
        fit->aic[kind] =
            2 * parameters - 2 * values * rf_envelope_sample_mean_log_pdf(sample, kind, shape);
    }
}

static const rf_envelope_fit nothing = {.k = {NAN, NAN, NAN},
                                        .noise = NAN,
                                        .spread = NAN,
                                        .shapes = {NAN, NAN, NAN},
                                        .distances = {NAN, NAN, NAN},
                                        .aic = {NAN, NAN, NAN},
                                        .distance_limit = NAN,
                                        .chances = {NAN, NAN, NAN},
                                        .best = RF_LAWS};

/* They are worth so many independent links, and `fixed` of their variance lasts. */
static rf_envelope_fit fit_series(const pool *p, rf_envelope_sample *sample, size_t first,
                                  size_t count, double links, double fixed)
{
    double values = 0, scales = 0, inverse_powers = 0;
    for (size_t s = first; s < first + count; s++) {
        const double n = p->scales[s] > 0 ? p->moments.totals[s].count : 0;
        values += n;
        scales += n > 0;
        inverse_powers += n * p->scales[s] * p->scales[s];
    }
    if (values == 0)
        return nothing;
    const rf_envelope_series series = {&p->moments, first, count,
                                       fixed / sqrt(p->independent.subcarriers * links)};
    /* Steps are no looks at the channel, but they are part of the envelopes that a law must fit. */
    const double independent = links * fmax(p->independent.instants * p->independent.subcarriers,
                                            rf_independent_instants(p->changing, fixed));
    rf_envelope_fit fit = {.noise = p->noise * inverse_powers / values,
                           .spread = sqrt(rf_envelope_variance(&series)),
                           .log_variance = rf_envelope_log_variance(&series)};
    /* Lilliefors's 1% point for a law whose scale was fitted. No measurement follows a law exactly,
     * so a distance of a hundredth passes however long the trace. */
    fit.distance_limit = fmax(1.31 / sqrt(independent), 0.01);
    rf_envelope_sample_seal(sample);
    compare_laws(&fit, sample, values, scales);
    rf_law_chances(&series, fit.log_variance, fit.chances);
    estimate_k(&fit, values);
    fit.best = rf_simplest_law(&fit);
    return fit;
}

static void fit_pool(pool *p, const rf_motion *motion, rf_envelopes *fading)
{
    double variances = 0, fixed = 0;
    for (size_t link = 0; link < fading->link_count; link++) {
        const rf_envelope_fit *fit = &fading->links[link];
        fading->links[link] = fit_series(p, p->links[link], link, 1, 1, motion->link_fixed[link]);
        fading->powers[link] = p->moments.totals[link].squares / p->together.count;
        if (p->dead[link]) {
            p->moments.totals[link] = (rf_sums){0};
            continue;
        }
        variances += fit->spread * fit->spread;
        fixed += fit->spread * fit->spread * motion->link_fixed[link];
    }
    /* The sum of links that fade together varies more than that of independent ones. */
    const double live = (double)(fading->link_count - fading->dead.count);
    const double of_sum = rf_sums_variance(&p->together) * p->together.squares / p->together.count;
    const double links = fmax(live * variances / fmax(of_sum, variances), 1);
    fading->pooled = fit_series(p, p->pooled, 0, fading->link_count, links, fixed / variances);
    fading->zeros = p->zeros;
    rf_compare_links(fading);
    if (fading->links_disagree)
        fading->pooled.best = RF_LAWS;
}

/* The median passes over a few links that are noisy or disturbed, which would rule a pooled fit. */
static rf_status median_k(const rf_envelope_moments *pattern, double noise, double *k,
                          rf_error *err)
{
    double *factors = rf_alloc(pattern->rows * pattern->links, sizeof *factors, err);
    if (!factors)
        return err->status;
    size_t count = 0;
    for (size_t s = 0; s < pattern->rows * pattern->links; s++) {
        const rf_sums *sums = &pattern->totals[s];
        if (sums->count < FEWEST_INSTANTS || sums->squares == 0)
            continue;
        const double variance = rf_sums_variance(sums) * sums->count / (sums->count - 1);
        factors[count++] =
            without_noise(rf_rice_k_of_variance(variance), noise * sums->count / sums->squares);
    }
    *k = count ? gsl_stats_median(factors, 1, count) : NAN;
    free(factors);
    return RF_OK;
}

static rf_status fit_over_time(const rf_motion *motion, const rf_layout *layout, double noise,
                               rf_envelopes *fading, rf_error *err)
{
    const bool pool_serves = layout->subcarriers == 1 && motion->steps_db == 0;
    fading->k_over_time = pool_serves ? fading->pooled.k.value : NAN;
    if (pool_serves || motion->pattern.rows < layout->subcarriers)
        return RF_OK;
    return median_k(&motion->pattern, noise, &fading->k_over_time, err);
}

/* With two or three blocks Student's t is so wide that the interval says nothing. Blocks of three
 * independent instants serve then, since the jackknife allows for what they hide. */
static rf_status split_further(const rf_trace *trace, rf_blocks *blocks, rf_error *err)
{
    const size_t count = RF_MIN((size_t)(blocks->independent / 3), USEFUL_BLOCKS);
    if (count <= blocks->count)
        return RF_OK;
    size_t *starts = rf_alloc(count + 1, sizeof *starts, err);
    if (!starts)
        return err->status;
    for (size_t b = 1; b <= count; b++)
        starts[b] = rf_trace_instant_end(trace, b * trace->count / count - 1);
    free(blocks->starts);
    blocks->starts = starts;
    blocks->count = count;
    return RF_OK;
}

static rf_status pool_blocks(const rf_trace *trace, const rf_layout *layout,
                             const rf_motion *motion, rf_blocks *blocks, pool *p, rf_error *err)
{
    RF_TRY(rf_blocks_find_by_rows(motion->trace, MOST_BLOCKS, blocks, err));
    RF_TRY(rf_motion_independence(motion, layout, blocks, &p->independent, err));
    if (motion->steps_db > 0) {
        /* K is of the envelopes with their steps, so those set the length of its blocks. */
        rf_blocks_free(blocks);
        RF_TRY(rf_blocks_find_by_rows(trace, MOST_BLOCKS, blocks, err));
    }
    p->changing = blocks->independent;
    RF_TRY(split_further(trace, blocks, err));
    return fill_pool(p, trace, blocks, err);
}

static rf_status fit_motion(const rf_trace *trace, const rf_layout *layout, const rf_motion *motion,
                            double noise, rf_envelopes *fading, rf_error *err)
{
    if (motion->dead.count == fading->link_count)
        return rf_fail(err, "every link is silent; there is nothing to fit");
    fading->dead = motion->dead;
    fading->steps_db = motion->steps_db;
    fading->step_share = motion->step_share;
    pool p = {.dead = motion->dead.is_dead, .noise = noise};
    rf_blocks blocks = {0};
    const rf_status status = pool_blocks(trace, layout, motion, &blocks, &p, err);
    if (status == RF_OK)
        fit_pool(&p, motion, fading);
    fading->independent = p.independent.instants * p.independent.subcarriers;
    fading->blocks = blocks.count;
    rf_blocks_free(&blocks);
    pool_free(&p);
    RF_TRY(status);
    return fit_over_time(motion, layout, noise, fading, err);
}

rf_status rf_fit_envelopes(const rf_trace *trace, const rf_layout *layout, double noise,
                           rf_envelopes *fading, rf_error *err)
{
    gsl_set_error_handler_off(); /* an underflow in a law's far tail is no reason to abort */
    *fading = (rf_envelopes){.link_count = trace->nr * trace->nt};
    if (!(fading->links = rf_alloc(fading->link_count, sizeof *fading->links, err)) ||
        !(fading->powers = rf_alloc(fading->link_count, sizeof *fading->powers, err)))
        return err->status;
    rf_motion motion;
    rf_status status = rf_motion_find(trace, layout, &motion, err);
    if (status == RF_OK)
        status = fit_motion(trace, layout, &motion, noise, fading, err);
    rf_motion_free(&motion);
    return status;
}

void rf_envelopes_free(rf_envelopes *fading)
{
    free(fading->links);
    free(fading->powers);
    *fading = (rf_envelopes){0};
}
