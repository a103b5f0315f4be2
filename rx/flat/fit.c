#include "rx/flat/fit.h"

#include <math.h>
#include <string.h>

#include "common/math/linalg.h"
#include "common/memory.h"
#include "rx/flat/coupling.h"
#include "rx/flat/mend.h"

/* The energy of the fitted pilots, less the part that a constant would explain as well. */
static float pilot_energy(const rf_fitter *fitter, const float complex *gain)
{
    const rf_pattern *pattern = fitter->pattern;
    float energy = 0;
    float complex sum = 0;
    for (size_t t = 0; t < pattern->nt; t++) {
        float complex row = 0;
        for (size_t u = 0; u < pattern->nt; u++)
            row += pattern->gram[t][u] * gain[u];
        energy += crealf(conjf(gain[t]) * row);
        sum += fitter->wave_sum[t] * gain[t];
    }
    return fitter->dc_weight > 0 ? energy - rf_norm2f(sum) / (float)pattern->window : energy;
}

/* Gradients and curvatures of the log-likelihood. Timing has them against time too, for the clock.
 */
typedef struct {
    double cfo, cfo_curve;
    double timing[2], timing_curve[3];
} likelihood;

/* A column's projections add up to zero, so those up to a place measure the jump there. */
static likelihood examine_pieces(const rf_fitter *fitter, rf_fit *fit)
{
    const rf_pattern *pattern = fitter->pattern;
    likelihood sums = {0};
    float complex weighted[RF_RX_MAX_COLUMNS][RF_RX_MAX_ANTENNAS];
    float strength[RF_RX_MAX_COLUMNS] = {0}, weight[RF_RX_MAX_ANTENNAS];
    for (size_t j = 0; j < fitter->nr; j++) {
        const rf_channel_fit *channel = &fit->channel[j];
        weight[j] = channel->noise > 0 ? 1 / channel->noise : 0;
        for (size_t k = 0; k < pattern->columns; k++) {
            weighted[k][j] = weight[j] * conjf(channel->gain[k]);
            strength[k] += weight[j] * rf_norm2f(channel->gain[k]);
        }
    }
    float complex before[RF_RX_MAX_ANTENNAS] = {0};
    float all_misfit = 0, largest_jump = 0;
    for (size_t p = 0; p < pattern->piece_count; p++) {
        const rf_piece *piece = &pattern->pieces[p];
        const size_t k = piece->column;
        const rf_column *column = &pattern->column[k];
        if (k == pattern->nt && fit->no_pulses)
            break;
        if (p > 0 && piece[-1].column != k)
            memset(before, 0, sizeof before);
        float turn = 0, shift = 0, misfit = 0, jump = 0;
        for (size_t j = 0; j < fitter->nr; j++) {
            const rf_projection found = fitter->projections[j * pattern->piece_count + p];
            turn += cimagf(weighted[k][j] * found.on_wave);
            shift -= crealf(weighted[k][j] * found.on_slope);
            misfit += weight[j] * rf_norm2f(found.on_wave);
            before[j] += found.on_wave;
            jump += weight[j] * rf_norm2f(before[j]);
        }
        all_misfit += misfit / piece->energy;
        largest_jump = RF_MAX(largest_jump, jump * piece->jump_weight);
        const double time = piece->time, lever = 2 * M_PI * (time - column->centroid);
        const double energy = strength[k] * piece->energy, curve = energy * column->sharpness;
        sums.cfo += lever * turn;
        sums.cfo_curve += lever * lever * energy;
        sums.timing[0] += shift;
        sums.timing[1] += shift * time;
        sums.timing_curve[0] += curve;
        sums.timing_curve[1] += curve * time;
        sums.timing_curve[2] += curve * time * time;
    }
    fit->misfit = all_misfit;
    fit->jump = largest_jump;
    return sums;
}

/* Replaces the curvatures that hold for columns apart. */
static void couple(const rf_fitter *fitter, const rf_fit *fit, likelihood *sums)
{
    const rf_coupling *coupling = fitter->pattern->coupling;
    const size_t columns = fitter->pattern->columns;
    *sums = (likelihood){.cfo = sums->cfo, .timing = {sums->timing[0], sums->timing[1]}};
    for (size_t j = 0; j < fitter->nr; j++) {
        const rf_channel_fit *channel = &fit->channel[j];
        const double weight = channel->noise > 0 ? 1 / (double)channel->noise : 0;
        sums->cfo_curve += weight * rf_column_form(columns, *coupling->carrier, channel->gain);
        for (size_t n = 0; n < RF_LENGTH(sums->timing_curve); n++)
            sums->timing_curve[n] +=
                weight * rf_column_form(columns, *coupling->timing[n], channel->gain);
    }
}

static void take_newton_step(const rf_pattern *pattern, const likelihood *sums, rf_fit *fit)
{
    const double none = 1e-9, phases = (double)pattern->phases;
    const double curve = fmax(sums->timing_curve[0], 0) + none;
    const double when = sums->timing_curve[1] / curve;
    const double clock_curve = fmax(sums->timing_curve[2] - when * sums->timing_curve[1], 0) + none;
    const double cfo_curve = fmax(sums->cfo_curve, 0) + none;
    fit->step = (rf_sync){phases * sums->timing[0] / curve,
                          phases * (sums->timing[1] - when * sums->timing[0]) / clock_curve,
                          sums->cfo / cfo_curve};
    fit->variance = (rf_sync){0.5 / curve, 0.5 / clock_curve, 0.5 / cfo_curve};
}

static void rate_blocks(rf_fitter *fitter, rf_fit *fit)
{
    const rf_pattern *pattern = fitter->pattern;
    const size_t first = fit->no_pulses ? pattern->column[0].begin / pattern->block : 0;
    float *total = fitter->block_power + fitter->nr * fitter->blocks;
    float worst = 0;
    for (size_t b = 0; b < fitter->blocks; b++) {
        float sum = 0;
        for (size_t j = 0; j < fitter->nr; j++)
            sum += fitter->block_power[j * fitter->blocks + b];
        total[b] = sum;
        worst = b >= first ? RF_MAX(worst, sum) : worst;
    }
    fit->worst_block = worst;
    fit->calm_block = rf_calm_power(total, fitter->blocks);
    const float unevenness =
        fit->worst_block / (2 * fit->calm_block + 1e-3f * fit->signal + 1e-37f);
    fit->inflation = RF_MAX(unevenness * unevenness, 1);
}

void rf_fit_frame(rf_fitter *fitter, const rf_samples *samples, rf_sync at, rf_fit *fit)
{
    const rf_pattern *pattern = fitter->pattern;
    const rf_span window = rf_fit_window(pattern, at.start);
    *fit = (rf_fit){.at = at};
    rf_fitter_prepare(fitter, fit);
    for (size_t j = 0; j < fitter->nr; j++) {
        rf_channel_fit *channel = &fit->channel[j];
        const rf_planes x =
            rf_samples_view(samples, j, window.begin, pattern->window, NAN, fitter->scratch);
        const float residual = rf_fit_mended(fitter, j, x, fit);
        if (fit->unusable)
            return;
        const float signal = rf_fit_signal(pattern, channel);
        channel->noise = residual + RF_FIT_FLOOR * signal + 1e-10f * rf_norm2f(channel->dc);
        if (channel->noise < 1e-36f)
            channel->noise = 0;
        fit->signal += signal;
        fit->noise += channel->noise;
        if (channel->noise > 0) {
            fit->statistic += pilot_energy(fitter, channel->gain) / channel->noise;
            fit->misfit_terms += pattern->coupling
                                     ? (float)pattern->coupling->misfit_terms
                                     : (float)pattern->piece_count - (float)pattern->columns;
        }
    }
    likelihood sums = examine_pieces(fitter, fit);
    if (pattern->coupling)
        couple(fitter, fit, &sums);
    take_newton_step(pattern, &sums, fit);
    rate_blocks(fitter, fit);
    fit->misfit_terms = RF_MAX(fit->misfit_terms, 1);
    fit->unusable = !isfinite(fit->statistic + fit->misfit + fit->noise);
}
