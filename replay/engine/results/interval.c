#include "replay/engine/results/interval.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_errno.h>
#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "common/memory.h"
#include "replay/engine/results/handful.h"
#include "traces/blocks.h"

static const double TAIL = 0.025;

static bool is_below_quantile(double x, void *context)
{
    const double *v = context, p = v[0], a = v[1], b = v[2];
    return (b > 2e4 ? gsl_cdf_gamma_P(-(b + (a - 1) / 2) * log1p(-x), a, 1)
                    : gsl_cdf_beta_P(x, a, b)) < p;
}

/* GSL's own inverse fails at the sizes that occur here. */
static double beta_quantile(double p, double a, double b)
{
    if (a > b)
        return 1 - beta_quantile(1 - p, b, a);
    if (a > 200) { /* Abramowitz and Stegun, 26.5.22 */
        const double y = gsl_cdf_ugaussian_Qinv(p), lambda = (y * y - 3) / 6;
        const double s = 1 / (2 * a - 1), t = 1 / (2 * b - 1), h = 2 / (s + t);
        const double w = y * sqrt(h + lambda) / h - (t - s) * (lambda + 5.0 / 6 - 2 / (3 * h));
        return a / (a + b * exp(2 * w));
    }
    gsl_set_error_handler_off();
    return rf_bisect(is_below_quantile, (double[]){p, a, b}, (rf_interval){1e-87, 1}, 1 + 3e-15)
        .high;
}

/* The quantile of the beta distribution that has the mean and the variance of n values in [0, 1]
 * under random weights. */
static double matched_quantile(double p, double sum, double squares, double n)
{
    const double mean = sum / n, variance = (squares / n - mean * mean) / (n + 1);
    if (mean <= 0 || mean >= 1 || variance <= 0)
        return RF_MIN(mean, 1);
    const double size = fmax(mean * (1 - mean) / variance - 1, n);
    return beta_quantile(p, mean * size, (1 - mean) * size);
}

/* Each end allows for one more block than was seen: a clean one below, and a bad one above. With
 * few errors the bad one is wholly wrong, since nothing shows yet how bad a block can be. */
rf_interval rf_mean_interval(const rf_moments *moments, double blocks, double most)
{
    const double sum = moments->sum / most, squares = moments->squares / (most * most);
    const double typical = sum > 0 ? squares / sum : 0;
    const double bad = fmin(
        1, fmax(fmax(moments->worst / most, 2 * typical), 1 / (1 + rf_effective_errors(moments))));
    return (rf_interval){
        most * matched_quantile(TAIL, sum, squares, blocks + 1),
        most * matched_quantile(1 - TAIL, sum + bad, squares + bad * bad, blocks + 1)};
}

/* `most` is for a block, and a rate counts `per_symbol` for each symbol. */
static rf_interval rate_interval(const rf_point *point, const rf_moments *moments, double most,
                                 double per_symbol)
{
    const rf_tally *tally = &point->tally;
    /* A sampler's weight passes that where its guide was too low. */
    const rf_interval mean =
        rf_mean_interval(moments, tally->blocks,
                         point->way == RF_BY_SAMPLER ? fmax(most, 2 * moments->worst) : most);
    const double scale = point->scale / (tally->symbols / tally->blocks * per_symbol);
    return (rf_interval){fmin(mean.low * scale, 1), fmin(mean.high * scale, 1)};
}

rf_interval rf_ber_interval(const rf_series *series, const rf_point *point)
{
    return rate_interval(point, &point->tally.bits, rf_block_bits(series, &point->tally),
                         rf_word_bits(series));
}

rf_interval rf_rate_interval(const rf_series *series, const rf_point *point, rf_metric metric)
{
    const rf_tally *t = &point->tally;
    if (metric == RF_METRIC_BER)
        return rf_ber_interval(series, point);
    if (isnan(rf_point_rate(series, point, metric)))
        return (rf_interval){NAN, NAN};
    return metric == RF_METRIC_CER
               ? rate_interval(point, &t->words, t->symbols / t->blocks, 1)
               : rf_mean_interval(&(rf_moments){t->failed_blocks, t->failed_blocks, 1}, t->blocks,
                                  1);
}

double rf_precision_reached(const rf_run *run, const rf_series *series, const rf_point *point)
{
    const rf_metric metric = run->settings.metric == RF_METRIC_FER ? RF_METRIC_FER : RF_METRIC_BER;
    const rf_interval ends = rf_rate_interval(series, point, metric);
    const double rate = rf_point_rate(series, point, metric);
    return fmax(ends.high - rate, rate - ends.low) / rate;
}

static double snapshots_of(const rf_series *series)
{
    double snapshots = 0;
    for (size_t b = 0; b < series->time_blocks; b++)
        snapshots += series->block_sizes[b];
    return snapshots;
}

enum { REPLICATES = 1000 };

/* The percentiles of the replicates, as multiples of the estimate. */
static rf_interval bootstrap(const rf_series *series, const rf_tally *tally, const uint32_t *times)
{
    const size_t blocks = series->time_blocks;
    const double snapshots = snapshots_of(series);
    double ratios[REPLICATES];
    for (size_t r = 0; r < REPLICATES; r++, times += blocks) {
        double errors = 0, size = 0;
        for (size_t b = 0; b < blocks; b++) {
            errors += times[b] * tally->by_time[b];
            size += times[b] * series->block_sizes[b];
        }
        ratios[r] = size > 0 ? errors / tally->bits.sum * snapshots / size : 1;
    }
    gsl_sort(ratios, 1, REPLICATES);
    return (rf_interval){gsl_stats_quantile_from_sorted_data(ratios, 1, REPLICATES, TAIL),
                         gsl_stats_quantile_from_sorted_data(ratios, 1, REPLICATES, 1 - TAIL)};
}

/* Percentiles alone are too narrow: few blocks understate their own spread, which Student's t
 * mends, and no replicate holds a deeper fade than the trace does, for which the upper end allows
 * one more block as far above the mean as the worst. */
static rf_interval trace_interval(const rf_series *series, const rf_point *point,
                                  const uint32_t *times)
{
    const rf_tally *tally = &point->tally;
    const double blocks = (double)series->time_blocks, ber = rf_point_ber(series, point);
    const double stretch = gsl_cdf_tdist_Qinv(TAIL, blocks - 1) / gsl_cdf_ugaussian_Qinv(TAIL) *
                           sqrt(blocks / (blocks - 1));
    const double worst = gsl_stats_max(tally->by_time, 1, series->time_blocks) / tally->bits.sum;
    const rf_interval ratio = bootstrap(series, tally, times);
    const rf_interval counted = rf_ber_interval(series, point);
    const double low = ber * pow(ratio.low, stretch);
    const double high = ber * pow(ratio.high + 2 * fmax(worst - 1 / blocks, 0), stretch);
    return (rf_interval){fmin(low, counted.low), fmin(fmax(high, counted.high), 1)};
}

rf_status rf_trace_intervals(const rf_series *series, size_t count, uint64_t seed,
                             rf_interval *intervals, rf_error *err)
{
    const rf_blocks blocks = {.count = series->time_blocks};
    uint32_t *times = rf_alloc(REPLICATES * blocks.count, sizeof *times, err);
    if (!times)
        return RF_FAILED;
    for (size_t r = 0; blocks.count > 1 && r < REPLICATES; r++)
        rf_blocks_resample(&blocks, seed, r, times + r * blocks.count);
    for (size_t i = 0; i < count; i++) {
        const rf_point *point = &series->points[i];
        const bool known = blocks.count > 1 && point->tally.placed && point->tally.bits.sum > 0;
        intervals[i] = known ? trace_interval(series, point, times) : (rf_interval){NAN, NAN};
    }
    free(times);
    return RF_OK;
}

/* Where the channel changes slowly, one fade spans many snapshots, and shows only as a heavy block
 * of time. Over Rayleigh traces, the second interval starts to miss at about this excess. */
static bool one_fade_dominates(const rf_series *series, const rf_tally *tally)
{
    static const double EXCESS = 0.3; /* of the errors that the other blocks would have had */
    const double errors = rf_effective_errors(&tally->bits), snapshots = snapshots_of(series);
    for (size_t b = 0; series->time_blocks > 1 && b < series->time_blocks; b++) {
        const double due = series->block_sizes[b] / snapshots;
        const double chance = 2 * sqrt(due * (1 - due) / errors);
        if (due < 1 && tally->by_time[b] / tally->bits.sum > due + chance + EXCESS * (1 - due))
            return true;
    }
    return false;
}

rf_dominance rf_dominance_of(const rf_series *series, const rf_tally *tally)
{
    enum { LEAST_ERRORS = 20 }; /* fewer would crowd together by chance */
    if (!tally->placed || rf_effective_errors(&tally->bits) < LEAST_ERRORS)
        return RF_DOMINANCE_UNKNOWN;
    /* A bin holds many snapshots, but a heavy snapshot makes a heavy bin. */
    if (rf_handful_dominates(tally->by_snapshot, RF_SNAPSHOT_BINS, tally->bits.sum))
        return RF_FEW_SNAPSHOTS_DOMINATE;
    return one_fade_dominates(series, tally) ? RF_ONE_FADE_DOMINATES : RF_NOTHING_DOMINATES;
}
