#include "rx/wideband/fit/equations.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>

#include "common/math/linalg.h"
#include "rx/statistics.h"

/* Where the waveform is dark the equations are singular. This share of their diagonal cures that,
 * and takes no more from the lit band than single precision does. */
#define RIDGE 1e-6
/* A sample that all but fixes a coordinate by itself cannot be predicted from the others. */
#define MOST_LEVERAGE 0.75
#define SILENT 1e-7 /* of the mean power */

enum { SHORTEST_LULL = 16 };

static size_t rank_of_tap(size_t taps, size_t tap)
{
    return tap < taps / 2 ? 2 * (taps / 2 - tap) - 1 : 2 * (tap - taps / 2);
}

static size_t column_of(const rf_equations *e, size_t t, size_t tap)
{
    return rank_of_tap(e->taps, tap) * e->nt + t;
}

/* The entries of X^H X for antenna t's tap l and antenna u's tap l + lag. Along such a diagonal
 * the sum gains one sample and loses another. */
static void fill_diagonal(const rf_equations *e, const double complex *x, size_t t, size_t u,
                          size_t lag, double complex *gram)
{
    const double complex *a = x + t * e->sent.length + e->taps - 1;
    const double complex *b = x + u * e->sent.length + e->taps - 1 - lag;
    double complex sum;
    cblas_zdotc_sub((int)e->rows, a, 1, b, 1, &sum);
    for (size_t l = 0; l + lag < e->taps; l++) {
        if (l) {
            a--;
            b--;
            sum += conj(a[0]) * b[0] - conj(a[e->rows]) * b[e->rows];
        }
        const size_t i = column_of(e, t, l), j = column_of(e, u, l + lag);
        gram[i + j * e->columns] = sum;
        gram[j + i * e->columns] = conj(sum);
    }
}

/* Leaves W in the lower triangle of `gram`, which is stored by columns. */
static rf_status factorise(const rf_equations *e, const double complex *x, double complex *gram,
                           rf_error *err)
{
    for (size_t t = 0; t < e->nt; t++)
        for (size_t u = 0; u < e->nt; u++)
            for (size_t lag = 0; lag < e->taps; lag++)
                fill_diagonal(e, x, t, u, lag, gram);
    const double ridge = RIDGE * rf_energy(x, e->nt * e->sent.length) / (double)e->nt;
    for (size_t i = 0; i < e->columns; i++)
        gram[i * (e->columns + 1)] += ridge;
    const int n = (int)e->columns;
    if (LAPACKE_zpotrf_work(LAPACK_COL_MAJOR, 'L', n, gram, n) ||
        LAPACKE_ztrtri_work(LAPACK_COL_MAJOR, 'L', 'N', n, gram, n))
        return rf_fail(err, "the part of the waveform that is to be fitted is silent");
    return RF_OK;
}

static void keep_whitener(rf_equations *e, const double complex *w)
{
    const size_t n = e->columns;
    for (size_t t = 0; t < e->nt; t++)
        for (size_t l = 0; l < e->taps; l++) {
            const size_t j = column_of(e, t, l);
            for (size_t i = j; i < n; i++) {
                e->whitener[(t * e->taps + l) * e->stride + i] = (float complex)w[i + j * n];
                e->solver[i * e->stride + t * e->taps + l] = (float complex)conj(w[i + j * n]);
            }
            for (size_t m = l; m < e->taps; m++) {
                const size_t k = column_of(e, t, m), top = RF_MAX(j, k);
                double complex sum;
                cblas_zdotc_sub((int)(n - top), w + top + j * n, 1, w + top + k * n, 1, &sum);
                e->lag_sums[t * e->taps + m - l] += sum;
            }
        }
}

/* A fit that leaves a sample out misses it by the residual over 1 - leverage. */
static void weigh_rows(rf_equations *e, float complex *wave)
{
    for (size_t j = 0; j < e->columns; j++) {
        rf_convolve(&e->convolver, e->solver + j * e->stride, wave);
        for (size_t i = 0; i < e->rows; i++)
            e->weights[2 * i] += rf_norm2f(wave[i]);
        e->freedom += e->freedoms[j] = rf_energyf(wave, e->rows);
    }
    for (size_t i = 0; i < e->rows; i++) {
        const double kept = 1 - fmin(e->weights[2 * i], MOST_LEVERAGE);
        e->weights[2 * i] = e->weights[2 * i + 1] = (float)(1 / rf_square(kept));
        e->optimism += (1 / kept - kept) / (double)e->rows;
    }
}

static void describe_waveform(rf_equations *e, const float complex *x)
{
    const size_t length = e->sent.length, size = e->convolver.fft.size;
    const double energy = rf_energyf(x, e->nt * length);
    size_t silent = 0;
    for (size_t n = 0, run = 0; n < length; n++) {
        double power = 0;
        for (size_t t = 0; t < e->nt; t++) {
            const double part = rf_norm2(x[t * length + n]);
            e->energies[t] += part;
            e->spread += part * rf_square((double)n - e->centres[t]) / energy;
            power += part;
        }
        run = power * (double)length < SILENT * energy ? run + 1 : 0;
        silent += run < SHORTEST_LULL ? 0 : run == SHORTEST_LULL ? run : 1;
        if (run >= e->taps + e->lull_rows) {
            e->lull = n + 1 - run;
            e->lull_rows = run + 1 - e->taps;
        }
    }
    const size_t first = e->taps - 1 - e->taps / 2; /* the sample in row 0, on the middle tap */
    for (size_t t = 0; t < e->nt; t++)
        e->centres[t] -= (double)first;
    e->sending = RF_MIN(length - silent, e->rows);
    double squares = 0;
    for (size_t k = 0; k < size; k++)
        squares += rf_square(e->convolver.density[k]);
    e->occupancy = (double)size / squares;
}

/* Only the part of a turn that the taps cannot follow tells the carrier. In a chirp, where a turn
 * is a delay, that is little. */
static void discount_turn(rf_equations *e, const float complex *x, float complex *wave,
                          float complex *z)
{
    const size_t first = e->taps - 1 - e->taps / 2;
    double whole = 0, followed = 0;
    for (size_t t = 0; t < e->nt; t++) {
        for (size_t i = 0; i < e->rows; i++)
            wave[i] = (float)((double)i - e->centres[t]) * x[t * e->sent.length + first + i];
        whole += rf_energyf(wave, e->rows);
        rf_equations_project(e, wave, z + e->columns, z);
        followed += rf_energyf(z, e->columns);
    }
    e->spread *= fmax(1 - followed / whole, 1e-3);
}

static rf_status prepare(rf_equations *e, rf_arena *scratch, rf_error *err)
{
    const size_t values = e->nt * e->sent.length;
    float complex *x, *wave, *z;
    double complex *precise, *gram;
    RF_TAKE(scratch, x, values, err);
    RF_TAKE(scratch, precise, values, err);
    RF_TAKE(scratch, gram, e->columns * e->columns, err);

    RF_TAKE(scratch, wave, e->rows, err);
    RF_TAKE(scratch, z, 2 * e->columns, err);
    RF_TAKE(&e->memory, e->whitener, e->columns * e->stride, err);
    RF_TAKE(&e->memory, e->solver, e->columns * e->stride, err);
    RF_TAKE(&e->memory, e->freedoms, e->columns, err);
    RF_TAKE(&e->memory, e->lag_sums, e->columns, err);
    RF_TAKE(&e->memory, e->weights, 2 * e->rows, err);
    RF_TRY(scratch->status);
    RF_TRY(e->memory.status);
    rf_sent_bend(&e->sent, &e->offsets, x, e->centres);
    for (size_t i = 0; i < values; i++)
        precise[i] = x[i];
    RF_TRY(factorise(e, precise, gram, err));
    RF_TRY(rf_convolver_open(&e->convolver, x, e->nt, e->sent.length, e->taps, err));
    keep_whitener(e, gram);
    weigh_rows(e, wave);
    describe_waveform(e, x);
    discount_turn(e, x, wave, z);
    return RF_OK;
}

rf_status rf_equations_open(rf_equations *e, const rf_sent *sent, const rf_offsets *offsets,
                            size_t taps, rf_error *err)
{
    const size_t nt = sent->reference->nt;
    *e = (rf_equations){.sent = *sent,
                        .offsets = *offsets,
                        .nt = nt,
                        .taps = taps,
                        .columns = nt * taps,
                        .stride = (nt * taps + 7) / 8 * 8,
                        .rows = sent->length - taps + 1};
    rf_arena scratch = {0};
    const rf_status status = prepare(e, &scratch, err);
    rf_arena_free(&scratch);
    return status;
}

void rf_equations_close(rf_equations *e)
{
    rf_convolver_close(&e->convolver);
    rf_arena_free(&e->memory);
}

void rf_equations_project(rf_equations *e, const float complex *y, float complex *correlation,
                          float complex *z)
{
    rf_correlate_taps(&e->convolver, y, correlation);
    e->convolver.kernels->combine(z, (rf_rows){e->whitener, e->stride}, correlation, e->columns);
}

void rf_equations_solve(const rf_equations *e, const float complex *z, float complex *taps)
{
    e->convolver.kernels->combine(taps, (rf_rows){e->solver, e->stride}, z, e->columns);
}

double rf_equations_variance(const rf_equations *e, size_t t, double frequency)
{
    const double complex step = cexp(2 * M_PI * I * frequency), *sums = e->lag_sums + t * e->taps;
    double complex sum = 0;
    for (size_t lag = e->taps; lag--;)
        sum = sum * step + sums[lag];
    return 2 * creal(sum) - creal(sums[0]);
}
