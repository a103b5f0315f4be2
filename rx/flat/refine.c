#include "rx/flat/refine.h"

#include "common/math/linalg.h"
#include "common/memory.h"
#include "rx/flat/coupling.h"
#include "rx/statistics.h"

enum { MAX_STEPS = 12 };

static double longest_column(const rf_pattern *pattern)
{
    size_t longest = 0;
    for (size_t k = 0; k < pattern->columns; k++)
        longest = RF_MAX(longest, pattern->column[k].end - pattern->column[k].begin);
    return (double)longest;
}

double rf_refine_reach(const rf_pattern *pattern)
{
    return (double)pattern->symbol + 2;
}

bool rf_fit_is_off(const rf_pattern *pattern, const rf_fit *fit, double sigmas)
{
    const double small_cfo = 1e-4 / (double)pattern->window;
    return rf_square(fit->step.start) > sigmas * sigmas * fit->variance.start + 1e-6 ||
           rf_square(fit->step.cfo) > sigmas * sigmas * fit->variance.cfo + rf_square(small_cfo);
}

void rf_refine(rf_fitter *fitter, const rf_samples *samples, double clock_spread, rf_fit *fit)
{
    const rf_pattern *pattern = fitter->pattern;
    const rf_sync first = fit->at;
    const double prior = clock_spread * clock_spread;
    for (int round = 0; round < MAX_STEPS && !fit->unusable; round++) {
        rf_sync at = fit->at;
        /* A sample lost in mid-frame would pass for a clock that is far off. */
        const double belief = fit->inflation > 1 && 10 * clock_spread * (double)pattern->window < 1
                                  ? 0
                                  : prior / (prior + fit->variance.clock);
        const double wanted = first.clock + belief * (at.clock + fit->step.clock - first.clock);
        const double stretch = (wanted - at.clock) * (double)pattern->window;
        if (!rf_fit_is_off(pattern, fit, 0.3) && fabs(stretch) < 0.01)
            return;
        /* Far from the peak, Newton's step overshoots. */
        const double stride = 0.25 * (double)pattern->symbol;
        at.start += rf_clamp(fit->step.start, stride);
        at.start = first.start + rf_clamp(at.start - first.start, rf_refine_reach(pattern));
        at.clock += rf_clamp(stretch, 4 * stride) / (double)pattern->window;
        at.clock = rf_clamp(at.clock, RF_RX_MAX_CLOCK);
        at.cfo += rf_clamp(fit->step.cfo, 0.25 / longest_column(pattern));
        rf_fit_frame(fitter, samples, at, fit);
    }
}

/* The dot product of piece p with the samples of channel j: with the residual, and with the fit. */
static float complex piece_dot(const rf_fitter *fitter, const rf_fit *fit, size_t j, size_t p)
{
    const rf_pattern *pattern = fitter->pattern;
    const float complex *gain = fit->channel[j].gain;
    float complex dot = fitter->projections[j * pattern->piece_count + p].on_wave;
    if (!pattern->coupling)
        return dot + gain[pattern->pieces[p].column] * pattern->pieces[p].energy;
    for (size_t k = 0; k < pattern->columns; k++)
        dot += pattern->coupling->overlap[p][k] * gain[k];
    return dot;
}

static double explained(const rf_pattern *pattern, const float complex *dots)
{
    if (pattern->coupling)
        return rf_column_form(pattern->columns, *pattern->inverse, dots);
    double energy = 0;
    for (size_t k = 0; k < pattern->columns; k++)
        energy += rf_norm2(dots[k]) / pattern->column[k].energy;
    return energy;
}

/* The energy that the columns would explain if the carrier were further off by `shift`. */
static double energy_at(const rf_fitter *fitter, const rf_fit *fit, double shift)
{
    const rf_pattern *pattern = fitter->pattern;
    float complex sums[RF_RX_MAX_ANTENNAS][RF_RX_MAX_COLUMNS] = {0};
    for (size_t p = 0; p < pattern->piece_count; p++) {
        const rf_piece *piece = &pattern->pieces[p];
        const float complex turn = cexpf(I * (float)(-2 * M_PI * shift * piece->time));
        for (size_t j = 0; j < fitter->nr; j++)
            sums[j][piece->column] += turn * piece_dot(fitter, fit, j, p);
    }
    double energy = 0;
    for (size_t j = 0; j < fitter->nr; j++) {
        const double power = fit->channel[j].noise + rf_fit_signal(pattern, &fit->channel[j]);
        if (power > 0)
            energy += explained(pattern, sums[j]) / power;
    }
    return energy;
}

/* A piece stays coherent over a wide band of offsets. Each band takes one fit, and is then searched
 * by turning the pieces against each other. */
void rf_fit_any_carrier(rf_fitter *fitter, const rf_samples *samples, rf_sync at, double range,
                        rf_fit *fit)
{
    const double band = fmin(0.5 / (double)fitter->pattern->block, 2 * range);
    const double fine = 0.25 / longest_column(fitter->pattern);
    const long bands = range > 0 ? lround(ceil(range / band - 0.5)) : 0;
    const long steps = lround(ceil(band / 2 / fine));
    double best = -1, best_cfo = at.cfo;
    for (long b = -bands; b <= bands; b++) {
        const rf_sync trial = {at.start, at.clock, at.cfo + (double)b * band};
        rf_fit_frame(fitter, samples, trial, fit);
        if (fit->unusable)
            return;
        for (long s = -steps; s <= steps; s++) {
            const double energy = energy_at(fitter, fit, (double)s * fine);
            if (energy > best) {
                best = energy;
                best_cfo = trial.cfo + (double)s * fine;
            }
        }
    }
    at.cfo = best_cfo;
    rf_fit_frame(fitter, samples, at, fit);
}
