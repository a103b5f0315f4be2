#include "rx/flat/coupling.h"

#include <math.h>

#include "common/memory.h"

/* The columns, and their derivatives by carrier, timing and clock. The fit sees the carrier only
 * in how whole pieces turn, so for its curvature time advances in their steps. */
enum { WAVE, TURNED, STEPPED, SLOPE, STRETCHED, KINDS };

typedef double complex products[KINDS][KINDS][RF_RX_MAX_COLUMNS][RF_RX_MAX_COLUMNS];

double rf_column_form(size_t columns, const float complex *matrix, const float complex *x)
{
    double sum = 0;
    for (size_t k = 0; k < columns; k++) {
        double complex row = 0;
        for (size_t l = 0; l < columns; l++)
            row += (double complex)matrix[k * RF_RX_MAX_COLUMNS + l] * x[l];
        sum += creal(conjf(x[k]) * row);
    }
    return sum;
}

static void add_sample(const rf_pattern *pattern, size_t i, rf_coupling *coupling, products sums)
{
    const double time = (double)i - (double)(pattern->window - 1) / 2;
    double complex value[RF_RX_MAX_COLUMNS][KINDS];
    size_t active[RF_RX_MAX_COLUMNS], piece[RF_RX_MAX_COLUMNS], count = 0;
    for (size_t k = 0; k < pattern->columns; k++) {
        const rf_column *column = &pattern->column[k];
        if (i < column->begin || i >= column->end)
            continue;
        const double complex wave = rf_planes_get(rf_pattern_row(pattern, k, 0, (ptrdiff_t)i), 0);
        const double complex next = rf_planes_get(rf_pattern_row(pattern, k, 1, (ptrdiff_t)i), 0);
        piece[k] = column->pieces[i / pattern->block];
        value[k][WAVE] = wave;
        value[k][TURNED] = wave * time;
        value[k][STEPPED] =
            wave * (piece[k] == RF_NO_PIECE ? time : pattern->pieces[piece[k]].time);
        value[k][SLOPE] = (next - wave) * (double)pattern->phases;
        value[k][STRETCHED] = value[k][SLOPE] * time;
        active[count++] = k;
    }
    for (size_t n = 0; n < count * count; n++) {
        const size_t k = active[n / count], l = active[n % count];
        for (int a = 0; a < KINDS; a++)
            for (int b = a; b < KINDS; b++)
                sums[a][b][k][l] += conj(value[k][a]) * value[l][b];
        if (piece[k] != RF_NO_PIECE)
            coupling->overlap[piece[k]][l] +=
                (float complex)(conj(value[k][WAVE]) * value[l][WAVE]);
    }
}

/* The gain that column k would get from derivative `kind` of column l. */
static double complex absorbed(const rf_pattern *pattern, products sums, int kind, size_t k,
                               size_t l)
{
    double complex gain = 0;
    for (size_t m = 0; m < pattern->columns; m++)
        gain += pattern->inverse[k][m] * sums[WAVE][kind][m][l];
    return gain;
}

/* The products of two kinds of derivative, less what other gains would explain as well. */
static void curvature(const rf_pattern *pattern, products sums, int a, int b, double scale,
                      rf_column_matrix out)
{
    for (size_t k = 0; k < pattern->columns; k++)
        for (size_t l = 0; l < pattern->columns; l++) {
            double complex rest = sums[a][b][k][l];
            for (size_t m = 0; m < pattern->columns; m++)
                rest -= conj(sums[WAVE][a][m][k]) * absorbed(pattern, sums, b, m, l);
            out[k][l] = (float complex)(scale * rest);
        }
}

static double expected_misfit(const rf_pattern *pattern, const rf_coupling *coupling)
{
    double terms = 0;
    for (size_t p = 0; p < pattern->piece_count; p++) {
        float complex dots[RF_RX_MAX_COLUMNS];
        for (size_t k = 0; k < pattern->columns; k++)
            dots[k] = conjf(coupling->overlap[p][k]);
        terms += 1 - rf_column_form(pattern->columns, *pattern->inverse, dots) /
                         pattern->pieces[p].energy;
    }
    return fmax(terms, 0);
}

rf_coupling *rf_coupling_create(const rf_pattern *pattern, rf_error *err)
{
    rf_coupling *coupling =
        rf_alloc(1, sizeof *coupling + pattern->piece_count * sizeof *coupling->overlap, err);
    if (!coupling)
        return NULL;
    products sums = {0};
    for (size_t i = 0; i < pattern->window; i++)
        add_sample(pattern, i, coupling, sums);
    curvature(pattern, sums, STEPPED, STEPPED, 4 * M_PI * M_PI, coupling->carrier);
    curvature(pattern, sums, SLOPE, SLOPE, 1, coupling->timing[0]);
    curvature(pattern, sums, SLOPE, STRETCHED, 1, coupling->timing[1]);
    curvature(pattern, sums, STRETCHED, STRETCHED, 1, coupling->timing[2]);
    for (size_t k = 0; k < pattern->columns; k++)
        for (size_t l = 0; l < pattern->columns; l++)
            coupling->lever[k][l] = (float complex)absorbed(pattern, sums, TURNED, k, l);
    coupling->misfit_terms = expected_misfit(pattern, coupling);
    return coupling;
}
