#include "analysis/fit/envelope/moments.h"

#include <math.h>

#include "common/math/linalg.h"

enum { MOST_SERIES = 1 << 19, FEWEST_VALUES = 8 };

static void add_block(const rf_trace *trace, size_t from, size_t to, const rf_layout *layout,
                      rf_sums *part, rf_envelope_moments *moments)
{
    double *least = moments->least;
    const size_t links = trace->nr * trace->nt;
    float complex scratch[RF_MAX_LINKS];
    for (size_t i = from; i < to; i++) {
        const float complex *h = rf_trace_matrix(trace, i, scratch);
        rf_sums *sums = part;
        if (layout && moments->rows > 1) {
            const rf_snapshot_tag tag = rf_trace_tag(trace, i);
            sums += rf_layout_rank(layout, &tag) * links;
        }
        for (size_t link = 0; link < links; link++) {
            const double power = rf_norm2(h[link]), r = sqrt(power);
            sums[link].count++;
            sums[link].sum += r;
            sums[link].squares += power;
            if (layout)
                continue;
            sums[link].roots += sqrt(r);
            if (r > 0 && r < least[link])
                least[link] = r;
        }
    }
}

/* Under Jakes's spectrum the correlation of a square, J0^2, falls only as 1 / lag. So n times the
 * variance of a mean over n independent instants keeps growing, as log(15 n), and blocks of any
 * length miss a part of it. Independent instants have no such tail. */
static double hidden_variance(const rf_blocks *blocks)
{
    const double count = (double)blocks->count;
    const double whole = log(15 * blocks->independent), part = whole - log(count);
    const double shown = (count * part - whole) / (count - 1);
    const double correlated = fmin(2 * (1 - blocks->independent / (double)blocks->instants), 1);
    return count > 1 ? 1 + correlated * (whole / shown - 1) : 1;
}

static void add_sums(rf_sums *total, const rf_sums *part)
{
    total->count += part->count;
    total->roots += part->roots;
    total->sum += part->sum;
    total->squares += part->squares;
}

static rf_status find_moments(const rf_trace *trace, const rf_blocks *blocks,
                              const rf_layout *layout, rf_envelope_moments *moments, rf_error *err)
{
    const size_t links = trace->nr * trace->nt;
    const bool by_subcarrier = layout && layout->subcarriers * links <= MOST_SERIES;
    *moments = (rf_envelope_moments){.blocks = blocks->count,
                                     .hidden = hidden_variance(blocks),
                                     .rows = by_subcarrier ? layout->subcarriers : 1,
                                     .links = links};
    const size_t series = moments->rows * moments->links;
    RF_TAKE(&moments->memory, moments->parts, blocks->count * series, err);
    RF_TAKE(&moments->memory, moments->totals, series, err);
    RF_TAKE(&moments->memory, moments->least, moments->links, err);
    RF_TRY(moments->memory.status);
    for (size_t link = 0; link < moments->links; link++)
        moments->least[link] = INFINITY;
    for (size_t b = 0; b < blocks->count; b++) {
        rf_sums *part = moments->parts + b * series;
        add_block(trace, blocks->starts[b], blocks->starts[b + 1], layout, part, moments);
        for (size_t s = 0; s < series; s++)
            add_sums(&moments->totals[s], &part[s]);
    }
    return RF_OK;
}

rf_status rf_envelope_moments_find(const rf_trace *trace, const rf_blocks *blocks,
                                   rf_envelope_moments *moments, rf_error *err)
{
    return find_moments(trace, blocks, NULL, moments, err);
}

rf_status rf_envelope_pattern_find(const rf_trace *trace, const rf_layout *layout,
                                   rf_envelope_moments *pattern, rf_error *err)
{
    const rf_blocks whole = {1, (size_t[]){0, trace->count}, layout->instants, 1};
    return find_moments(trace, &whole, layout, pattern, err);
}

rf_sums rf_link_total(const rf_envelope_moments *moments, size_t link)
{
    rf_sums total = {0};
    for (size_t row = 0; row < moments->rows; row++)
        add_sums(&total, &moments->totals[row * moments->links + link]);
    return total;
}

/* The log variance and the skew, added with these weights. */
typedef struct {
    double log_variance, skew;
} blend;

/* without is a block's sums, or NULL. */
static double measure(const rf_envelope_series *series, const rf_sums *without, blend weights)
{
    const rf_sums *totals = series->moments->totals;
    double sum = 0, roots = 0, values = 0;
    for (size_t s = series->first; s < series->first + series->count; s++) {
        const rf_sums part = without ? without[s] : (rf_sums){0};
        const double n = totals[s].count - part.count, squares = totals[s].squares - part.squares;
        if (n > 0 && squares > 0) {
            const double rms = sqrt(squares / n);
            sum += (totals[s].sum - part.sum) / rms;
            roots += (totals[s].roots - part.roots) / sqrt(rms);
            values += n;
        }
    }
    /* The floors, far below the variance at the largest K, are above the sums' rounding. */
    const double variance = fmax(1 - (sum / values) * (sum / values), 1e-12);
    const double of_roots = fmax(1 - roots * roots / (sum * values), 1e-12);
    return weights.log_variance * log(variance) + weights.skew * log(of_roots / variance);
}

/* Leaves out one block at a time. single_error is that of n independent values, times sqrt(n). */
static rf_jackknifed jackknife(const rf_envelope_series *series, blend weights, double single_error)
{
    const rf_envelope_moments *moments = series->moments;
    const double whole = measure(series, NULL, weights), blocks = (double)moments->blocks;
    /* With a handful of values the replicates all look alike, which is no sign of precision. */
    if (moments->blocks < 2 || blocks * moments->parts[0].count < FEWEST_VALUES)
        return (rf_jackknifed){whole, 0, INFINITY, 1};
    double sum = 0, squares = 0;
    for (size_t b = 0; b < moments->blocks; b++) {
        const double change = measure(series, moments->parts + b * moments->links, weights) - whole;
        sum += change;
        squares += change * change;
    }
    const double seen =
        moments->hidden * (blocks - 1) / blocks * fmax(squares - sum * sum / blocks, 1e-30);
    const double variance = seen + pow(single_error * series->unseen, 2);
    /* Satterthwaite's degrees of freedom: only the part that the blocks show is estimated. */
    return (rf_jackknifed){whole, (blocks - 1) * sum / blocks, sqrt(variance),
                           fmin((blocks - 1) * pow(variance / seen, 2), 1e3)};
}

double rf_envelope_variance(const rf_envelope_series *series)
{
    return exp(measure(series, NULL, (blend){1, 0}));
}

/* The logarithm's error hardly depends on K, and unlike K it has no boundary, so Student's t holds
 * for it down to a Rayleigh channel. */
rf_jackknifed rf_envelope_log_variance(const rf_envelope_series *series)
{
    return jackknife(series, (blend){1, 0}, M_SQRT2);
}

/* It moves by half the deviation times the usual skewness, whose error is sqrt(6 / n). */
rf_jackknifed rf_envelope_skew(const rf_envelope_series *series, double slope)
{
    return jackknife(series, (blend){-slope, 1}, sqrt(1.5 * rf_envelope_variance(series)));
}
