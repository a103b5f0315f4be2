#include "rx/wideband/fit/shape.h"

#include <gsl/gsl_statistics_double.h>

#include "common/math/linalg.h"
#include "rx/statistics.h"

enum { BLOCKS = 16 };
#define ONE_DB 0.891 /* in amplitude: the least step of a radio's gain */

/* Over the receive channels, of the fitted wave f and the residual r. */
typedef struct {
    double fitted, cross, residual; /* |f|^2, Re(conj(f) r) and |r|^2 */
} row_sums;

static row_sums sum_row(const rf_tap_fitter *f, size_t row)
{
    row_sums sums = {0};
    for (size_t j = 0, i = row; j < f->nr; j++, i += f->equations.rows) {
        sums.fitted += rf_norm2(f->wave[i]);
        sums.residual += rf_norm2(f->residual[i]);
        sums.cross += crealf(conjf(f->wave[i]) * f->residual[i]);
    }
    return sums;
}

static row_sums plus(row_sums a, row_sums b, double sign)
{
    return (row_sums){a.fitted + sign * b.fitted, a.cross + sign * b.cross,
                      a.residual + sign * b.residual};
}

/* What a part leaves in each row with a gain of its own. */
static double left_by(row_sums part, size_t rows)
{
    return (part.residual - part.cross * part.cross / part.fitted) / (double)rows;
}

rf_gain_step rf_find_gain_step(rf_tap_fitter *f, const rf_tap_fit *fit, double ratio)
{
    const size_t rows = f->equations.rows;
    const double limit = rf_square(RF_ONE_IN_1E9) / 2 * rf_residual_colour(f, fit);
    row_sums whole = {0}, early = {0};
    for (size_t row = 0; row < rows; row++)
        whole = plus(whole, sum_row(f, row), 1);
    rf_gain_step step = {0};
    for (size_t row = 1; row < rows; row++) {
        early = plus(early, sum_row(f, row - 1), 1);
        const row_sums late = plus(whole, early, -1);
        if (!(fmin(early.fitted, late.fitted) > whole.fitted / (double)rows))
            continue;
        const double before = 1 + early.cross / early.fitted, after = 1 + late.cross / late.fitted;
        const double explained =
            rf_square(before - after) * early.fitted * late.fitted / whole.fitted;
        /* Interference on the shorter side makes its gain less certain. */
        const double own =
            early.fitted < late.fitted ? left_by(early, row) : left_by(late, rows - row);
        if (explained >
                fmax(step.share * whole.fitted, limit * fmax(fit->noise, own / (double)f->nr)) &&
            fmin(before, after) < ratio * fmax(before, after))
            step = (rf_gain_step){true, row, after < before,
                                  (after < before ? early : late).fitted / whole.fitted,
                                  explained / whole.fitted};
    }
    return step;
}

/* Real distortion comes in bursts too, up to 20 dB above its usual level. But it stays well below
 * the signal, which a foreign burst or a break does not. */
bool rf_has_burst(const rf_tap_fitter *f, const rf_tap_fit *fit)
{
    const size_t rows = f->equations.rows;
    double errors[BLOCKS] = {0};
    for (size_t row = 0; row < rows; row++)
        errors[row * BLOCKS / rows] += sum_row(f, row).residual * BLOCKS / (double)(rows * f->nr);
    const double worst = gsl_stats_max(errors, 1, BLOCKS);
    const double terms = fmax((double)(rows * f->nr) * f->equations.occupancy / BLOCKS, 1);
    const double usual = gsl_stats_median(errors, 1, BLOCKS);
    return 4 * worst > fit->signal &&
           worst > 4 * usual * rf_noise_limit(terms, RF_ONE_IN_1E4) / terms;
}

/* A step matters if it adds a decibel to the residual, as neighbours would show, or if it is so
 * large that a tenth of the frame's energy goes astray. */
bool rf_has_gain_step(rf_tap_fitter *f, const rf_tap_fit *fit)
{
    return rf_find_gain_step(f, fit, ONE_DB).share > fmin(fit->residual / fit->signal / 4, 0.1);
}
