#include "rx/wideband/fit/fit.h"

#include <cblas.h>
#include <float.h>
#include <string.h>

#include "common/math/linalg.h"
#include "rx/statistics.h"

static bool is_set(const rf_tap_fitter *f, const rf_sent *sent, const rf_offsets *offsets,
                   size_t taps)
{
    const rf_equations *e = &f->equations;
    bool same = e->taps == taps && e->sent.reference == sent->reference &&
                e->sent.begin == sent->begin && e->sent.length == sent->length &&
                e->offsets.clock == offsets->clock;
    for (size_t t = 0; t < e->nt; t++)
        same = same && e->offsets.carriers[t] == offsets->carriers[t];
    return same;
}

/* The noise is itself estimated, from few values if the waveform is short or narrow. This is
 * Paulson's approximation to the F distribution. */
static double threshold_of(const rf_equations *e, double nr)
{
    const double fitted = e->freedom * nr,
                 left = fmax((double)e->rows * e->occupancy * nr - fitted, 8);
    const double a = 1 / (9 * fitted), b = 1 / (9 * left), z2 = rf_square(RF_ONE_IN_1E6);
    const double root = ((1 - a) * (1 - b) +
                         sqrt(z2 * (a * rf_square(1 - b) + b * rf_square(1 - a) - z2 * a * b))) /
                        (rf_square(1 - b) - z2 * b);
    return fitted * root * root * root;
}

rf_status rf_tap_fitter_set(rf_tap_fitter *f, const rf_sent *sent, const rf_offsets *offsets,
                            size_t taps, size_t nr, rf_error *err)
{
    if (f->nr == nr && is_set(f, sent, offsets, taps))
        return RF_OK;
    const rf_sent stretch = *sent; /* either may be the fitter's own */
    const rf_offsets bend = *offsets;
    rf_tap_fitter_close(f);
    RF_TRY(rf_equations_open(&f->equations, &stretch, &bend, taps, err));
    const size_t columns = f->equations.columns, rows = f->equations.rows;
    f->nr = nr;
    f->cfo = NAN;
    f->threshold = threshold_of(&f->equations, (double)nr);
    RF_TAKE(&f->memory, f->z, nr * columns, err);
    RF_TAKE(&f->memory, f->taps, nr * columns, err);
    RF_TAKE(&f->memory, f->wave, nr * rows, err);
    RF_TAKE(&f->memory, f->residual, nr * rows, err);
    RF_TAKE(&f->memory, f->carrier, rows, err);
    RF_TAKE(&f->memory, f->dc_correlation, columns, err);
    RF_TAKE(&f->memory, f->dc_z, columns, err);
    RF_TAKE(&f->memory, f->correlation, columns, err);
    RF_TRY(rf_planes_alloc(&f->copy, 1, rows + (size_t)2 * RF_SINC_REACH, &f->memory, err));
    RF_TRY(rf_planes_alloc(&f->between, 1, rows, &f->memory, err));
    return f->memory.status;
}

void rf_tap_fitter_close(rf_tap_fitter *f)
{
    rf_equations_close(&f->equations);
    rf_arena_free(&f->memory);
    *f = (rf_tap_fitter){0};
}

static void tune(rf_tap_fitter *f, double cfo)
{
    rf_equations *e = &f->equations;
    const double complex step = cexp(-2 * M_PI * I * cfo);
    double complex phasor = cexp(M_PI * I * cfo * (double)e->rows);
    for (size_t i = 0; i < e->rows; i++, phasor *= step)
        f->carrier[i] = (float complex)phasor;
    rf_equations_project(e, f->carrier, f->dc_correlation, f->dc_z);
    f->dc_energy = (double)e->rows - rf_energyf(f->dc_z, e->columns);
    f->cfo = cfo;
}

static rf_planes view(rf_tap_fitter *f, const rf_samples *samples, size_t j, int64_t begin,
                      size_t count)
{
    const rf_planes y = rf_samples_view(samples, j, begin, count, 0, f->copy);
    const int64_t from = RF_MAX(samples->released - begin, 0);
    const int64_t to = RF_MIN(samples->end - begin, (int64_t)count);
    if (y.re != f->copy.re || from >= to)
        return y;
    double complex sum = 0;
    for (int64_t i = from; i < to; i++)
        sum += rf_planes_get(y, (size_t)i);
    for (int64_t i = 0; i < (int64_t)count; i++)
        if (i < from || i >= to)
            rf_planes_set(y, (size_t)i, (float complex)(sum / (double)(to - from)));
    return y;
}

static rf_planes view_between(rf_tap_fitter *f, const rf_samples *samples, size_t j, int64_t begin,
                              double fraction)
{
    const size_t rows = f->equations.rows;
    if (fraction == 0)
        return view(f, samples, j, begin, rows);
    float weights[2 * RF_SINC_REACH];
    rf_sinc_weights(fraction, weights);
    const rf_planes y = view(f, samples, j, begin + 1 - RF_SINC_REACH, rows + RF_LENGTH(weights));
    memset(f->between.re, 0, rows * sizeof(float));
    memset(f->between.im, 0, rows * sizeof(float));
    for (size_t k = 0; k < RF_LENGTH(weights); k++) {
        cblas_saxpy((int)rows, weights[k], y.re + k, 1, f->between.re, 1);
        cblas_saxpy((int)rows, weights[k], y.im + k, 1, f->between.im, 1);
    }
    return f->between;
}

/* DC is one more column, which is solved for apart since it alone depends on the carrier. A
 * waveform that is mostly a constant leaves nothing to tell it by. */
static float complex take_out_dc(const rf_tap_fitter *f, float complex sum, float complex *z)
{
    const rf_equations *e = &f->equations;
    if (f->dc_energy < 0.01 * (double)e->rows)
        return 0;
    double complex unexplained = sum;
    for (size_t k = 0; k < e->columns; k++)
        unexplained -= conjf(f->dc_z[k]) * z[k];
    const float complex dc = (float complex)(unexplained / f->dc_energy);
    for (size_t k = 0; k < e->columns; k++)
        z[k] -= dc * f->dc_z[k];
    return dc;
}

/* Adds the energy of the taps, and its moment in delay. Taps may be of any size where the waveform
 * is dark, so each counts by the correlation that it explains. */
static void add_delays(const rf_tap_fitter *f, const float complex *taps, double *energy,
                       double *moment)
{
    const rf_equations *e = &f->equations;
    for (size_t t = 0, k = 0; t < e->nt; t++)
        for (size_t l = 0; l < e->taps; l++, k++) {
            const double part = crealf(conjf(taps[k]) * f->correlation[k]);
            *energy += part;
            *moment += (double)l * part;
        }
}

rf_tap_fit rf_fit_taps_between(rf_tap_fitter *f, const rf_samples *samples, int64_t origin,
                               double fraction, double cfo)
{
    rf_equations *e = &f->equations;
    const rf_tap_kernels *kernels = e->convolver.kernels;
    const double rows = (double)e->rows, count = rows * (double)f->nr;
    if (cfo != f->cfo)
        tune(f, cfo);
    rf_tap_fit fit = {.origin = origin, .cfo = cfo};
    const int64_t begin = origin + (int64_t)e->taps - 1;
    const int64_t held =
        RF_MIN(begin + (int64_t)e->rows, samples->end) - RF_MAX(begin, samples->released);
    const double seen = (double)RF_MAX(held, 1) * (double)f->nr;
    double turn = 0, energy = 0, moment = 0;
    for (size_t j = 0; j < f->nr; j++) {
        float complex *y = f->residual + j * e->rows, *wave = f->wave + j * e->rows;
        float complex *z = f->z + j * e->columns, *taps = f->taps + j * e->columns;
        const rf_planes raw = view_between(f, samples, j, begin, fraction);
        const float complex sum = kernels->mix(y, raw, f->carrier, e->rows);
        rf_equations_project(e, y, f->correlation, z);
        const float complex dc = take_out_dc(f, sum, z);
        for (size_t k = 0; k < e->columns; k++)
            f->correlation[k] -= dc * f->dc_correlation[k];
        rf_equations_solve(e, z, taps);
        add_delays(f, taps, &energy, &moment);
        rf_convolve(&e->convolver, taps, wave);
        const rf_misfit sums =
            kernels->subtract(y, wave, f->carrier, dc, e->weights, (float)(-rows / 2), e->rows);
        fit.signal += sums.fitted / count;
        fit.residual += sums.residual / seen;
        fit.held_out += sums.held_out / seen;
        turn += sums.turn;
    }
    fit.finite = isfinite(fit.signal + fit.held_out + turn);
    fit.held_out += RF_TAP_FLOOR * fit.signal;
    fit.noise = fit.residual * rows / (rows - e->freedom - 1) + RF_TAP_FLOOR * fit.signal + FLT_MIN;
    fit.centroid = energy > 0 ? moment / energy : (double)e->taps / 2;
    const double curvature = 2 * M_PI * (fit.signal + FLT_MIN) * count * e->spread;
    fit.cfo_step = turn / curvature;
    fit.cfo_variance = fit.noise / (4 * M_PI * curvature);
    return fit;
}

rf_tap_fit rf_fit_taps(rf_tap_fitter *f, const rf_samples *samples, int64_t origin, double cfo)
{
    return rf_fit_taps_between(f, samples, origin, 0, cfo);
}

double rf_residual_colour(rf_tap_fitter *f, const rf_tap_fit *fit)
{
    rf_equations *e = &f->equations;
    double power = 0;
    for (size_t j = 0; j < f->nr; j++)
        power += rf_in_band_power(&e->convolver, f->residual + j * e->rows) / (double)f->nr;
    /* The taps took their share of the noise from within the band. */
    const double taken = (double)e->columns / (double)e->rows;
    return (power / (1 - taken) + RF_TAP_FLOOR * fit->signal + FLT_MIN) / fit->noise;
}

double rf_fit_statistic(const rf_tap_fitter *f, const rf_tap_fit *fit, double colour)
{
    const double count = (double)(f->equations.rows * f->nr);
    return fit->finite ? fit->signal * count / (fit->noise * colour) : 0;
}
