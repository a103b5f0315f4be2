#include "analysis/fit/envelope/moments.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

#include "common/math/linalg.h"

static void add_block(const rf_trace *trace, size_t from, size_t to, const rf_layout *layout,
                      rf_sums *part, double *least)
{
    const size_t links = trace->nr * trace->nt;
    float complex scratch[RF_MAX_LINKS];
    for (size_t i = from; i < to; i++) {
        const float complex *h = rf_trace_matrix(trace, i, scratch);
        rf_sums *sums = part;
        if (layout) {
            const rf_snapshot_tag tag = rf_trace_tag(trace, i);
            sums += rf_layout_rank(layout, &tag) * links;
        }
        for (size_t link = 0; link < links; link++) {
            const double power = rf_norm2(h[link]), r = sqrt(power);
            sums[link].count++;
            sums[link].sum += r;
            sums[link].squares += power;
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

rf_status rf_envelope_moments_find(const rf_trace *trace, const rf_blocks *blocks,
                                   const rf_layout *layout, rf_envelope_moments *moments,
                                   rf_error *err)
{
    *moments = (rf_envelope_moments){.blocks = blocks->count,
                                     .hidden = hidden_variance(blocks),
                                     .rows = layout ? layout->subcarriers : 1,
                                     .links = trace->nr * trace->nt};
    const size_t series = moments->rows * moments->links;
    RF_TAKE(&moments->memory, moments->parts, blocks->count * series, err);
    RF_TAKE(&moments->memory, moments->totals, series, err);
    RF_TAKE(&moments->memory, moments->least, moments->links, err);
    RF_TRY(moments->memory.status);
    for (size_t link = 0; link < moments->links; link++)
        moments->least[link] = INFINITY;
    for (size_t b = 0; b < blocks->count; b++) {
        rf_sums *part = moments->parts + b * series;
        add_block(trace, blocks->starts[b], blocks->starts[b + 1], layout, part, moments->least);
        for (size_t s = 0; s < series; s++) {
            moments->totals[s].count += part[s].count;
            moments->totals[s].sum += part[s].sum;
            moments->totals[s].squares += part[s].squares;
        }
    }
    return RF_OK;
}

/* without is a block's sums, or NULL. */
static double log_variance(const rf_sums *totals, const rf_sums *without, size_t first,
                           size_t count)
{
    double sum = 0, values = 0;
    for (size_t s = first; s < first + count; s++) {
        const rf_sums part = without ? without[s] : (rf_sums){0};
        const double n = totals[s].count - part.count, squares = totals[s].squares - part.squares;
        if (n > 0 && squares > 0) {
            sum += (totals[s].sum - part.sum) / sqrt(squares / n);
            values += n;
        }
    }
    /* The floor, far below the variance at the largest K, is above the sums' rounding. */
    return log(fmax(1 - (sum / values) * (sum / values), 1e-12));
}

/* A jackknife that leaves out one block at a time. The logarithm's error hardly depends on K, and
 * unlike K it has no boundary, so Student's t holds for it down to a Rayleigh channel. */
rf_spread rf_envelope_moments_spread(const rf_envelope_moments *moments, size_t first, size_t count)
{
    const double whole = log_variance(moments->totals, NULL, first, count);
    if (moments->blocks < 2)
        return (rf_spread){exp(whole), 0, INFINITY};
    const double blocks = (double)moments->blocks;
    double sum = 0, squares = 0;
    for (size_t b = 0; b < moments->blocks; b++) {
        const rf_sums *part = moments->parts + b * moments->rows * moments->links;
        const double change = log_variance(moments->totals, part, first, count) - whole;
        sum += change;
        squares += change * change;
    }
    const double bias = (blocks - 1) * sum / blocks;
    const double error = sqrt((blocks - 1) / blocks * fmax(squares - sum * sum / blocks, 0));
    double values = 0;
    for (size_t s = first; s < first + count; s++)
        values += moments->totals[s].count;
    /* A few blocks may agree by luck, but no trace tells more than independent envelopes would. */
    const double reach = fmax(gsl_cdf_tdist_Pinv(0.975, blocks - 1) * error * sqrt(moments->hidden),
                              1.96 * sqrt(2 / values));
    /* The bias only ever widens the interval, which so keeps the estimate inside. */
    return (rf_spread){exp(whole), exp(-reach - fmax(bias, 0)), exp(reach - fmin(bias, 0))};
}
