#include "traces/blocks.h"

#include <math.h>
#include <string.h>

#include "common/math/fft.h"
#include "common/math/linalg.h"
#include "common/math/random.h"
#include "common/memory.h"

/* Each instant is reduced to a few features, and a long trace to the means of runs of instants,
 * so memory does not grow with the trace. */
enum { MAX_BINS = 4096, MAX_WATCHED = 8, MAX_FEATURES = 3 * MAX_WATCHED };

typedef struct {
    size_t features, bins;
    size_t ring;                  /* so many successive links share a phase */
    size_t width;                 /* instants in a bin */
    double origin[MAX_FEATURES];  /* the first instant's values, taken off to keep precision */
    double squares[MAX_FEATURES]; /* summed over instants */
    double power;                 /* the mean |h|^2 of the watched links */
    double binned[MAX_FEATURES][MAX_BINS];
    rf_lag_sums sums;
} series;

/* For links spread over the matrix: the power, and the product with the next link of its ring. Both
 * are averaged over the subcarriers first to end - 1. */
static void measure_instant(const rf_trace *trace, size_t first, size_t end, const series *s,
                            double *value)
{
    const size_t features = s->features;
    const size_t links = trace->nr * trace->nt, watched = features / 3;
    const double share = 1 / (double)(end - first);
    float complex scratch[RF_MAX_LINKS];
    memset(value, 0, features * sizeof *value);
    for (size_t i = first; i < end; i++) {
        const float complex *h = rf_trace_matrix(trace, i, scratch);
        for (size_t w = 0; w < watched; w++) {
            const size_t link = w * links / watched,
                         next = (link + 1) % s->ring ? link + 1 : link + 1 - s->ring;
            const double complex product = (double complex)h[link] * conj(h[next]);
            value[3 * w] += share * rf_norm2(h[link]);
            value[3 * w + 1] += share * creal(product);
            value[3 * w + 2] += share * cimag(product);
        }
    }
}

static void gather(const rf_trace *trace, size_t instants, series *s)
{
    s->features = 3 * RF_MIN(trace->nr * trace->nt, (size_t)MAX_WATCHED);
    s->width = (instants + MAX_BINS - 1) / MAX_BINS;
    s->bins = instants / s->width;
    for (size_t n = 0, first = 0, end; n < s->bins * s->width; n++, first = end) {
        double value[MAX_FEATURES];
        end = rf_trace_instant_end(trace, first);
        measure_instant(trace, first, end, s, value);
        if (n == 0)
            memcpy(s->origin, value, s->features * sizeof *value);
        const size_t bin = n / s->width;
        for (size_t f = 0; f < s->features; f++) {
            const double change = value[f] - s->origin[f];
            s->binned[f][bin] += change;
            s->squares[f] += change * change;
        }
        for (size_t f = 0; f < s->features; f += 3)
            s->power += value[f];
    }
    s->power /= (double)(s->bins * s->width * s->features) / 3;
}

/* Adds the feature's autocovariance, in units of its variance. False if it never changes. */
static bool add_covariance(series *s, size_t feature)
{
    const double rounding = 1e-6 * s->power, instants = (double)(s->bins * s->width);
    double mean = 0;
    for (size_t b = 0; b < s->bins; b++)
        mean += s->binned[feature][b] / instants;
    const double variance = s->squares[feature] / instants - mean * mean;
    if (!(variance > rounding * rounding))
        return false;
    for (size_t b = 0; b < s->bins; b++)
        s->sums.fft.values[b] = s->binned[feature][b] / (double)s->width - mean;
    rf_lag_sums_add(&s->sums, s->bins, 1 / variance);
    return true;
}

/* 1 + 2 (rho_1 + rho_2 + ...), in bins. The sum runs over six times its own value, as in Sokal's
 * rule, and on while the correlation stands out from chance. Its largest value counts, because
 * taking off the mean drags the later terms down. */
static double sum_correlation(const double complex *covariance, size_t bins)
{
    double sum = 1, largest = 1;
    for (size_t lag = 1; lag < bins; lag++) {
        const double rho = creal(covariance[lag]) / creal(covariance[0]);
        if ((double)lag > 6 * largest && rho < 2 / sqrt((double)bins))
            break;
        sum += 2 * rho;
        largest = fmax(largest, sum);
    }
    return largest;
}

/* The number of instants that are worth one independent one. */
static double correlation_time(series *s, size_t instants)
{
    size_t changing = 0;
    for (size_t f = 0; f < s->features; f++)
        changing += add_covariance(s, f);
    if (!changing)
        return (double)instants;
    const double complex *covariance = rf_lag_sums_finish(&s->sums);
    const double bin_variance = creal(covariance[0]) / (double)(changing * s->bins);
    if (!(bin_variance > 0))
        return 1;
    const double time = sum_correlation(covariance, s->bins) * bin_variance * (double)s->width;
    return fmin(fmax(time, 1), (double)instants);
}

static void place_starts(const rf_trace *trace, rf_blocks *blocks)
{
    size_t instant = 0, index = 0;
    for (size_t b = 0; b <= blocks->count; b++) {
        const size_t wanted = b * (blocks->instants / blocks->count) +
                              b * (blocks->instants % blocks->count) / blocks->count;
        for (; instant < wanted; instant++)
            index = rf_trace_instant_end(trace, index);
        blocks->starts[b] = index;
    }
}

static rf_status find_blocks(const rf_trace *trace, size_t ring, size_t limit, rf_blocks *blocks,
                             rf_error *err)
{
    *blocks = (rf_blocks){0};
    size_t instants = 1;
    for (size_t i = 0; (i = rf_trace_instant_end(trace, i)) < trace->count;)
        instants++;
    series *s = rf_alloc(1, sizeof *s, err);
    if (!s)
        return RF_FAILED;
    s->ring = ring;
    gather(trace, instants, s);
    const rf_status status = rf_lag_sums_open(&s->sums, s->bins, err);
    const double time = status == RF_OK ? correlation_time(s, instants) : 0;
    rf_lag_sums_close(&s->sums);
    free(s);
    RF_TRY(status);

    /* With a correlation that decays exponentially, blocks of this length miss a sixteenth of
     * the variance of a mean. */
    const double length = fmax(1, 8 * (time - 1 / time));
    blocks->instants = instants;
    blocks->independent = (double)instants / time;
    blocks->count = (size_t)fmax(1, fmin((double)limit, (double)instants / length));
    blocks->starts = rf_alloc(blocks->count + 1, sizeof *blocks->starts, err);
    if (!blocks->starts)
        return RF_FAILED;
    place_starts(trace, blocks);
    return RF_OK;
}

rf_status rf_blocks_find(const rf_trace *trace, size_t limit, rf_blocks *blocks, rf_error *err)
{
    return find_blocks(trace, trace->nr * trace->nt, limit, blocks, err);
}

rf_status rf_blocks_find_by_rows(const rf_trace *trace, size_t limit, rf_blocks *blocks,
                                 rf_error *err)
{
    return find_blocks(trace, trace->nt, limit, blocks, err);
}

void rf_blocks_free(rf_blocks *blocks)
{
    free(blocks->starts);
    blocks->starts = NULL;
}

void rf_blocks_resample(const rf_blocks *blocks, uint64_t seed, uint64_t replicate, uint32_t *times)
{
    memset(times, 0, blocks->count * sizeof *times);
    for (size_t i = 0; i < blocks->count; i++)
        times[rf_random_below(seed, RF_DRAW_BOOTSTRAP, replicate, (uint32_t)i, blocks->count)]++;
}
