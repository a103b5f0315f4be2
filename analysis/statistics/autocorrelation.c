#include "analysis/statistics/autocorrelation.h"

#include <math.h>
#include <string.h>

#include "common/math/fft.h"
#include "common/math/linalg.h"
#include "common/memory.h"

/* A long trace is taken in stretches that fit a grid of CELLS values. A very wide one gives up
 * some links and subcarriers so that a stretch still spans SHORTEST frames. */
enum { CELLS = 1 << 22, SHORTEST = 1 << 13, LONGEST = 1 << 17 };

/* Rounding to single precision alone makes |h|^2 vary by less than this. */
#define LEAST_VARIANCE 1e-12

/* A row is one subcarrier followed over time, or the one instant followed over subcarriers. */
typedef struct {
    const rf_trace *trace;
    const rf_layout *layout;
    bool over_time, coherent;
    size_t rows, row_step, links, link_step, length;
    size_t reached;              /* the most places that a stretch filled */
    double *powers;              /* [rows][links] */
    float complex *cells;        /* [rows][links][length] */
    bool *present;               /* [rows][length] */
    rf_lag_sums products, pairs; /* of the values, and of their presence */
    rf_arena memory;
} grid;

static size_t divide_up(size_t a, size_t b)
{
    return (a + b - 1) / b;
}

/* The most frame numbers that one source spans. */
static size_t longest_source(const rf_trace *trace)
{
    uint64_t longest = 0;
    rf_snapshot_tag first = rf_trace_tag(trace, 0);
    for (size_t i = 1; i < trace->count && longest < LONGEST; i++) {
        const rf_snapshot_tag tag = rf_trace_tag(trace, i);
        if (tag.source != first.source || tag.instant < first.instant)
            first = tag;
        longest = RF_MAX(longest, tag.instant - first.instant);
    }
    return RF_MIN(longest, LONGEST - 1) + 1;
}

static void shape_grid(grid *g)
{
    const rf_layout *layout = g->layout;
    const size_t links = g->trace->nr * g->trace->nt;
    const size_t rows = g->over_time ? layout->subcarriers : 1;
    const size_t span =
        g->over_time
            ? longest_source(g->trace)
            : (size_t)(layout->positions[layout->subcarriers - 1] - layout->positions[0]) + 1;
    const size_t series = CELLS / (g->over_time ? RF_MIN(span, SHORTEST) : span);
    g->link_step = divide_up(links, series);
    g->links = divide_up(links, g->link_step);
    g->row_step = divide_up(rows, series / g->links);
    g->rows = divide_up(rows, g->row_step);
    g->length = RF_MIN(span, CELLS / (g->rows * g->links));
}

/* False for a subcarrier that the grid leaves out. */
static bool find_row(const grid *g, const rf_snapshot_tag *tag, size_t *row)
{
    const size_t rank = g->over_time ? rf_layout_rank(g->layout, tag) : 0;
    *row = rank / g->row_step;
    return rank % g->row_step == 0;
}

static rf_status find_powers(grid *g, rf_error *err)
{
    double *counts = rf_alloc(g->rows, sizeof *counts, err);
    if (!counts)
        return RF_FAILED;
    float complex scratch[RF_MAX_LINKS];
    for (size_t i = 0, row; i < g->trace->count; i++) {
        const rf_snapshot_tag tag = rf_trace_tag(g->trace, i);
        if (!find_row(g, &tag, &row))
            continue;
        const float complex *h = rf_trace_matrix(g->trace, i, scratch);
        for (size_t link = 0; link < g->links; link++)
            g->powers[row * g->links + link] += rf_norm2(h[link * g->link_step]);
        counts[row]++;
    }
    for (size_t series = 0; series < g->rows * g->links; series++)
        g->powers[series] /= fmax(counts[series / g->links], 1);
    free(counts);
    return RF_OK;
}

static void place(grid *g, size_t row, size_t position, const float complex *h)
{
    g->present[row * g->length + position] = true;
    g->reached = RF_MAX(g->reached, position + 1);
    for (size_t link = 0; link < g->links; link++) {
        const size_t series = row * g->links + link;
        const double complex value = h[link * g->link_step];
        const double power = g->powers[series];
        if (power > 0)
            g->cells[series * g->length + position] =
                (float complex)(g->coherent ? value / sqrt(power) : rf_norm2(value) / power - 1);
    }
}

/* A row's links lack the same values, and are zero there. */
static void add_row(grid *g, size_t row)
{
    for (size_t series = row * g->links; series < (row + 1) * g->links; series++) {
        for (size_t n = 0; n < g->length; n++)
            g->products.fft.values[n] = g->cells[series * g->length + n];
        rf_lag_sums_add(&g->products, g->length, 1);
    }
    for (size_t n = 0; n < g->length; n++)
        g->pairs.fft.values[n] = g->present[row * g->length + n];
    rf_lag_sums_add(&g->pairs, g->length, (double)g->links);
}

/* Adds the stretch that starts at snapshot `index`, and returns the snapshot after it. */
static size_t add_stretch(grid *g, size_t index)
{
    memset(g->cells, 0, g->rows * g->links * g->length * sizeof *g->cells);
    memset(g->present, 0, g->rows * g->length * sizeof *g->present);
    const rf_snapshot_tag first = rf_trace_tag(g->trace, index);
    float complex scratch[RF_MAX_LINKS];
    for (size_t row; index < g->trace->count; index++) {
        const rf_snapshot_tag tag = rf_trace_tag(g->trace, index);
        const uint64_t frames = tag.instant - first.instant;
        if (tag.source != first.source || frames >= (g->over_time ? g->length : 1))
            break;
        const int32_t *positions = g->layout->positions;
        const int32_t offset = positions[rf_layout_rank(g->layout, &tag)] - positions[0];
        if (find_row(g, &tag, &row))
            place(g, row, g->over_time ? frames : (size_t)offset,
                  rf_trace_matrix(g->trace, index, scratch));
    }
    for (size_t row = 0; row < g->rows; row++)
        add_row(g, row);
    return index;
}

/* A stretch costs the same however few snapshots it holds. Where there would be more than the
 * trace's size can pay for, evenly spaced ones are taken, so that the time stays linear. */
static void add_stretches(grid *g)
{
    const size_t count = g->trace->count;
    const size_t budget = 4 * (size_t)CELLS + (g->over_time ? 8 * count * g->links : 0);
    const size_t spacing = count / RF_MAX(budget / RF_MAX(g->rows * g->links * g->length, 1), 1);
    for (size_t index = 0; index < count;) {
        const size_t wanted = RF_MIN(index + spacing, count), end = add_stretch(g, index);
        index = end >= wanted ? end : rf_trace_instant_end(g->trace, wanted - 1);
    }
}

/* A share v of noise makes the power of a still link vary by v (2 - v). */
static double variance_by_noise(const grid *g)
{
    const size_t count = g->rows * g->links;
    double noise = 0, variance = 0;
    for (size_t series = 0; series < count; series++)
        noise += g->layout->noise * g->powers[series] / (double)count;
    for (size_t series = 0; series < count; series++) {
        const double v = g->powers[series] > 0 ? noise / fmax(g->powers[series], noise) : 0;
        variance += v * (2 - v) / (double)count;
    }
    return variance;
}

static rf_status correlate(grid *g, rf_autocorrelation *result, rf_error *err)
{
    shape_grid(g);
    RF_TAKE(&g->memory, g->powers, g->rows * g->links, err);
    RF_TAKE(&g->memory, g->cells, g->rows * g->links * g->length, err);
    RF_TAKE(&g->memory, g->present, g->rows * g->length, err);
    RF_TRY(g->memory.status);
    RF_TRY(rf_lag_sums_open(&g->products, g->length, err));
    RF_TRY(rf_lag_sums_open(&g->pairs, g->length, err));
    RF_TRY(find_powers(g, err));
    add_stretches(g);
    result->lags = g->reached / 2 + 1;
    if (!(result->values = rf_alloc(result->lags, sizeof *result->values, err)))
        return RF_FAILED;
    const double complex *products = rf_lag_sums_finish(&g->products);
    const double complex *pairs = rf_lag_sums_finish(&g->pairs);
    const double mean_square = creal(products[0]) / creal(pairs[0]);
    result->noise_share = variance_by_noise(g) / mean_square;
    for (size_t lag = 0; lag < result->lags; lag++)
        result->values[lag] = creal(pairs[lag]) > 0.5 && mean_square > LEAST_VARIANCE
                                  ? creal(products[lag]) / creal(pairs[lag]) / mean_square
                                  : NAN;
    return RF_OK;
}

rf_status rf_autocorrelate(const rf_trace *trace, const rf_layout *layout, rf_lag_axis axis,
                           bool coherent, rf_autocorrelation *result, rf_error *err)
{
    *result = (rf_autocorrelation){0};
    grid g = {
        .trace = trace, .layout = layout, .over_time = axis == RF_OVER_TIME, .coherent = coherent};
    rf_progress(err, "finding the autocorrelation");
    const rf_status status = correlate(&g, result, err);
    rf_lag_sums_close(&g.products);
    rf_lag_sums_close(&g.pairs);
    rf_arena_free(&g.memory);
    return status;
}

double rf_coherence_lag(const rf_autocorrelation *correlation)
{
    const double *values = correlation->values;
    for (size_t lag = 1, known = 0; lag < correlation->lags; lag++) {
        if (values[lag] <= 0.5)
            return (double)known +
                   (double)(lag - known) * (values[known] - 0.5) / (values[known] - values[lag]);
        if (!isnan(values[lag]))
            known = lag;
    }
    return NAN;
}

rf_status rf_independent_subcarriers(const rf_trace *trace, const rf_layout *layout, double *count,
                                     rf_error *err)
{
    *count = 1;
    if (layout->subcarriers == 1)
        return RF_OK;
    rf_autocorrelation correlation;
    RF_TRY(rf_autocorrelate(trace, layout, RF_OVER_SUBCARRIERS, false, &correlation, err));
    /* Past the first zero the estimates are mostly noise. */
    size_t reach = 1;
    while (reach < correlation.lags && !(correlation.values[reach] <= 0))
        reach++;
    /* The variance of a mean of n values is the sum of all their correlations over n^2. */
    const double n = (double)layout->subcarriers;
    double total = n;
    for (size_t a = 0; a < layout->subcarriers; a++) {
        for (size_t b = a + 1; b < layout->subcarriers; b++) {
            const size_t lag = (size_t)(layout->positions[b] - layout->positions[a]);
            if (lag >= reach && reach < correlation.lags)
                break;
            const double value = correlation.values[RF_MIN(lag, reach - 1)];
            total += 2 * (isnan(value) ? 1 : fmin(value, 1));
        }
    }
    *count = n * n / total;
    free(correlation.values);
    return RF_OK;
}
