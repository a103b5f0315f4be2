#include "analysis/statistics/spatial.h"

#include <math.h>

enum { MAX_SUMS = 1 << 22 };

/* How one end's antennas lie in a matrix: entry (antenna, other) is h[antenna * step + other *
 * other_step]. */
typedef struct {
    size_t antennas, step, others, other_step;
} link_end;

/* Adds to the lower triangle. */
static void add_products(const link_end *end, const float complex *h, double complex *sums)
{
    for (size_t other = 0; other < end->others; other++) {
        const float complex *line = h + other * end->other_step;
        for (size_t a = 0; a < end->antennas; a++) {
            const double complex value = line[a * end->step];
            for (size_t b = 0; b <= a; b++)
                sums[a * end->antennas + b] += value * conjf(line[b * end->step]);
        }
    }
}

static double coefficient(double complex cross, double complex first, double complex second)
{
    return cabs(cross) / sqrt(creal(first) * creal(second));
}

static void correlate_pair(const double complex *sums, size_t groups, size_t a, size_t b,
                           rf_correlation *correlation)
{
    const size_t n = correlation->antennas;
    double complex cross = 0, first = 0, second = 0;
    double total = 0, defined = 0;
    for (size_t g = 0; g < groups; g++, sums += n * n) {
        cross += sums[a * n + b];
        first += sums[a * n + a];
        second += sums[b * n + b];
        const double own = coefficient(sums[a * n + b], sums[a * n + a], sums[b * n + b]);
        total += isnan(own) ? 0 : own;
        defined += !isnan(own);
    }
    correlation->pooled[a * n + b] = correlation->pooled[b * n + a] =
        coefficient(cross, first, second);
    if (correlation->per_subcarrier)
        correlation->per_subcarrier[a * n + b] = correlation->per_subcarrier[b * n + a] =
            total / defined;
}

static rf_status correlate(const rf_trace *trace, const rf_layout *layout, link_end end,
                           rf_correlation *correlation, rf_arena *memory, rf_error *err)
{
    const size_t size = end.antennas * end.antennas;
    const size_t groups = layout->subcarriers * size <= MAX_SUMS ? layout->subcarriers : 1;
    correlation->antennas = end.antennas;
    RF_TAKE(memory, correlation->pooled, size, err);
    if (groups > 1)
        RF_TAKE(memory, correlation->per_subcarrier, size, err);
    double complex *sums =
        memory->status == RF_OK ? rf_alloc(groups * size, sizeof *sums, err) : NULL;
    if (!sums)
        return RF_FAILED;
    float complex scratch[RF_MAX_LINKS];
    for (size_t i = 0; i < trace->count; i++) {
        const rf_snapshot_tag tag = rf_trace_tag(trace, i);
        const size_t group = groups > 1 ? rf_layout_rank(layout, &tag) : 0;
        add_products(&end, rf_trace_matrix(trace, i, scratch), sums + group * size);
    }
    for (size_t a = 0; a < end.antennas; a++)
        for (size_t b = 0; b <= a; b++)
            correlate_pair(sums, groups, a, b, correlation);
    free(sums);
    return RF_OK;
}

rf_status rf_spatial_find(const rf_trace *trace, const rf_layout *layout, rf_spatial *spatial,
                          rf_error *err)
{
    const size_t nr = trace->nr, nt = trace->nt;
    rf_progress(err, "correlating the antennas");
    *spatial = (rf_spatial){0};
    if (!RF_TAKE(&spatial->memory, spatial->powers, nr * nt, err))
        return RF_FAILED;
    rf_trace_link_energies(trace, spatial->powers);
    for (size_t link = 0; link < nr * nt; link++)
        spatial->powers[link] /= (double)trace->count;
    RF_TRY(
        correlate(trace, layout, (link_end){nt, 1, nr, nt}, &spatial->tx, &spatial->memory, err));
    return correlate(trace, layout, (link_end){nr, nt, nt, 1}, &spatial->rx, &spatial->memory, err);
}
