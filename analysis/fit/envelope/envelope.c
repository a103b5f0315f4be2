#include "analysis/fit/envelope/envelope.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "analysis/fit/envelope/moments.h"
#include "analysis/fit/envelope/sample.h"
#include "analysis/statistics/autocorrelation.h"
#include "common/math/linalg.h"
#include "common/memory.h"
#include "traces/screen/antennas.h"

enum {
    /* Fading decorrelates slowly. Few long blocks are nearer to independence than many short ones,
     * and Student's t charges only a tenth in width for them. */
    MOST_BLOCKS = 16,
    USEFUL_BLOCKS = 6,
    MOST_RANKS = 4096,
    RANKS_IN_ALL = 1 << 20,
    MOST_SERIES = 1 << 19,
    FEWEST_INSTANTS = 8, /* for a fit over time */
};

/* The envelopes of each link, and of all together. */
typedef struct {
    rf_envelope_moments moments;
    double *scales; /* [links]: to a mean square of 1, or 0 for a silent link */
    bool *dead;     /* [links]: no part of the pooled sample */
    rf_envelope_sample *pooled, **links;
    uint64_t zeros;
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
        sqrt(rf_envelope_moments_spread(&p->moments, first, count).variance), ranks, err);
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
    for (size_t link = 0; link < p->moments.links; link++) {
        if (p->scales[link] == 0)
            continue;
        double r = sqrt(rf_norm2(h[link]));
        if (r == 0) {
            /* No law gives a zero any likelihood. It stands for less than the radio's last bit. */
            r = p->moments.least[link] / 2;
            p->zeros++;
        }
        if (!p->dead[link])
            rf_envelope_sample_add(p->pooled, r * p->scales[link]);
        rf_envelope_sample_add(p->links[link], r * p->scales[link]);
    }
}

/* Scaled by its own power, the noise of a dead antenna would weigh as much as a live link. */
static void mark_dead(pool *p, const rf_trace *trace, double noise)
{
    double energy[RF_MAX_LINKS];
    for (size_t link = 0; link < p->moments.links; link++)
        energy[link] = p->moments.totals[link].squares;
    const double count = (double)trace->count;
    const rf_antenna_sets dead =
        rf_dead_antennas(&(rf_link_sums){trace->nr, trace->nt, count, noise * count, energy});
    for (size_t link = 0; link < p->moments.links; link++)
        p->dead[link] = (dead.rx >> link / trace->nt | dead.tx >> link % trace->nt) & 1;
}

static rf_status fill_pool(pool *p, const rf_trace *trace, const rf_blocks *blocks, double noise,
                           rf_error *err)
{
    RF_TRY(rf_envelope_moments_find(trace, blocks, NULL, &p->moments, err));
    RF_TRY(prepare_pool(p, err));
    mark_dead(p, trace, noise);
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

static void estimate_k(rf_envelope_fit *fit, const rf_spread *spread)
{
    const double k = fit->shapes[RF_RICE], variance = rf_rice_variance(k);
    const double low = fmin(rf_rice_k_of_variance(variance * spread->up), k);
    const double high = fmax(rf_rice_k_of_variance(variance * spread->down), k);
    fit->k = (rf_k_factor){without_noise(k, fit->noise), without_noise(low, fit->noise),
                           without_noise(high, fit->noise)};
    /* An interval that is merely wide, for want of blocks, is no evidence that noise is all. */
    fit->only_noise = fit->noise * (1 + fmin(high, 2 * k)) >= 1;
}

static void compare_laws(rf_envelope_fit *fit, const rf_envelope_sample *sample, double values,
                         double scales, double limit)
{
    fit->best = RF_LAWS;
    for (rf_law_kind kind = 0; kind < RF_LAWS; kind++) {
        const double shape = fit->shapes[kind] = rf_envelope_sample_best_shape(sample, kind);
        rf_law law;
        rf_law_init(&law, kind, shape);
        fit->distances[kind] = rf_envelope_sample_distance(sample, &law);
        const double parameters = scales + (kind != RF_RAYLEIGH);
        fit->aic[kind] =
            2 * parameters - 2 * values * rf_envelope_sample_mean_log_pdf(sample, kind, shape);
        if (fit->distances[kind] <= limit &&
            (fit->best == RF_LAWS || fit->aic[kind] < fit->aic[fit->best]))
            fit->best = kind;
    }
}

static const rf_envelope_fit nothing = {.k = {NAN, NAN, NAN},
                                        .noise = NAN,
                                        .spread = NAN,
                                        .shapes = {NAN, NAN, NAN},
                                        .distances = {NAN, NAN, NAN},
                                        .aic = {NAN, NAN, NAN},
                                        .best = RF_LAWS};

static rf_envelope_fit fit_series(const pool *p, rf_envelope_sample *sample, size_t first,
                                  size_t count, double noise, double limit)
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
    const rf_spread spread = rf_envelope_moments_spread(&p->moments, first, count);
    rf_envelope_fit fit = {.noise = noise * inverse_powers / values,
                           .spread = sqrt(spread.variance)};
    rf_envelope_sample_seal(sample);
    compare_laws(&fit, sample, values, scales, limit);
    estimate_k(&fit, &spread);
    return fit;
}

static rf_status fit_links(const rf_trace *trace, const rf_blocks *blocks, double noise,
                           rf_envelopes *fading, rf_error *err)
{
    pool p = {.dead = fading->dead};
    const rf_status status = fill_pool(&p, trace, blocks, noise, err);
    if (status == RF_OK) {
        const double limit = fading->distance_limit;
        for (size_t link = 0; link < fading->link_count; link++) {
            fading->links[link] = fit_series(&p, p.links[link], link, 1, noise, limit);
            fading->powers[link] = p.moments.totals[link].squares / (double)trace->count;
            if (p.dead[link])
                p.moments.totals[link] = (rf_sums){0};
        }
        fading->pooled = fit_series(&p, p.pooled, 0, fading->link_count, noise, limit);
        fading->zeros = p.zeros;
    }
    pool_free(&p);
    return status;
}

/* The median passes over the links whose receiver steps its gain, which would rule a pooled fit. */
static rf_status median_k(const rf_envelope_moments *moments, double noise, rf_envelopes *fading,
                          rf_error *err)
{
    double *factors = rf_alloc(moments->rows * moments->links, sizeof *factors, err);
    if (!factors)
        return err->status;
    size_t count = 0;
    for (size_t s = 0; s < moments->rows * moments->links; s++) {
        const rf_sums *sums = &moments->totals[s];
        if (sums->count < FEWEST_INSTANTS || sums->squares == 0 || fading->dead[s % moments->links])
            continue;
        const double variance = rf_envelope_moments_spread(moments, s, 1).variance;
        const double observed = rf_rice_k_of_variance(variance * sums->count / (sums->count - 1));
        factors[count++] = without_noise(observed, noise * sums->count / sums->squares);
    }
    fading->k_over_time = count ? gsl_stats_median(factors, 1, count) : NAN;
    free(factors);
    return RF_OK;
}

static rf_status fit_over_time(const rf_trace *trace, const rf_layout *layout, double noise,
                               rf_envelopes *fading, rf_error *err)
{
    fading->k_over_time = layout->subcarriers == 1 ? fading->pooled.k.value : NAN;
    if (layout->subcarriers == 1 || layout->subcarriers * fading->link_count > MOST_SERIES)
        return RF_OK;
    const rf_blocks whole = {1, (size_t[]){0, trace->count}, layout->instants, 1};
    rf_envelope_moments moments;
    rf_status status = rf_envelope_moments_find(trace, &whole, layout, &moments, err);
    if (status == RF_OK)
        status = median_k(&moments, noise, fading, err);
    rf_arena_free(&moments.memory);
    return status;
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

static rf_status fit_blocks(const rf_trace *trace, const rf_layout *layout, rf_blocks *blocks,
                            double noise, rf_envelopes *fading, rf_error *err)
{
    RF_TRY(split_further(trace, blocks, err));
    double subcarriers;
    RF_TRY(rf_independent_subcarriers(trace, layout, &subcarriers, err));
    fading->independent = blocks->independent * subcarriers;
    fading->blocks = blocks->count;
    /* Lilliefors's 5% point for a law whose scale was fitted. No measurement follows a law exactly,
     * so a distance of a hundredth passes however long the trace. */
    fading->distance_limit = fmax(1.09 / sqrt(fading->independent), 0.01);
    RF_TRY(fit_links(trace, blocks, noise, fading, err));
    if (isnan(fading->pooled.k.value))
        return rf_fail(err, "every link is silent; there is nothing to fit");
    return fit_over_time(trace, layout, noise, fading, err);
}

rf_status rf_fit_envelopes(const rf_trace *trace, const rf_layout *layout, double noise,
                           rf_envelopes *fading, rf_error *err)
{
    gsl_set_error_handler_off(); /* an underflow in a law's far tail is no reason to abort */
    *fading = (rf_envelopes){.link_count = trace->nr * trace->nt};
    if (!(fading->links = rf_alloc(fading->link_count, sizeof *fading->links, err)) ||
        !(fading->powers = rf_alloc(fading->link_count, sizeof *fading->powers, err)))
        return err->status;
    rf_blocks blocks;
    RF_TRY(rf_blocks_find(trace, MOST_BLOCKS, &blocks, err));
    const rf_status status = fit_blocks(trace, layout, &blocks, noise, fading, err);
    rf_blocks_free(&blocks);
    return status;
}

void rf_envelopes_free(rf_envelopes *fading)
{
    free(fading->links);
    free(fading->powers);
    *fading = (rf_envelopes){0};
}
