#include "rx/flat/residual.h"

#include "common/math/linalg.h"
#include "common/memory.h"
#include "rx/statistics.h"

enum { EARLIEST = -4, LATEST = 20, DECOYS = 48, VETO = 4 };

/* The residual of channel j against wave t, which is moved later by `shift`, circularly. */
static float complex shifted_dot(const rf_fitter *fitter, size_t j, size_t t, size_t shift)
{
    const rf_column *column = &fitter->pattern->column[t];
    const rf_planes x = rf_planes_at(fitter->residual[j], (ptrdiff_t)column->begin);
    const size_t rest = column->end - column->begin - shift;
    return fitter->kernels->dot(fitter->wave[t], rf_planes_at(x, (ptrdiff_t)shift), rest) +
           fitter->kernels->dot(rf_planes_at(fitter->wave[t], (ptrdiff_t)rest), x, shift);
}

rf_echoes rf_find_echoes(const rf_fitter *fitter, const rf_fit *fit)
{
    const rf_pattern *pattern = fitter->pattern;
    rf_echoes echoes = {0};
    for (ptrdiff_t lag = EARLIEST; lag <= LATEST; lag++) {
        double energy = 0;
        for (size_t t = 0; lag && t < pattern->nt; t++) {
            const rf_column *column = &pattern->column[t];
            const ptrdiff_t length = (ptrdiff_t)(column->end - column->begin);
            const ptrdiff_t shift = lag * (ptrdiff_t)pattern->symbol;
            for (size_t j = 0; 4 * labs(shift) < length && j < fitter->nr; j++) {
                if (!(fit->channel[j].noise > 0))
                    continue;
                energy += rf_norm2(shifted_dot(fitter, j, t, (size_t)((shift + length) % length))) /
                          (column->energy * fit->channel[j].noise);
                echoes.terms++;
            }
        }
        echoes.total += (float)energy;
        echoes.strongest = fmaxf(echoes.strongest, (float)energy);
    }
    return echoes;
}

void rf_count_wrong_pilots(const rf_fitter *fitter, const rf_fit *fit, int64_t *votes)
{
    const rf_pattern *pattern = fitter->pattern;
    double left[RF_RX_MAX_COLUMNS] = {0}, length[RF_RX_MAX_COLUMNS] = {0};
    size_t calmest = 0;
    for (size_t k = 0; k < pattern->columns; k++) {
        const size_t begin = pattern->column[k].begin, count = pattern->column[k].end - begin;
        length[k] = (double)count;
        for (size_t j = 0; j < fitter->nr; j++) {
            const rf_planes x = rf_planes_at(fitter->residual[j], (ptrdiff_t)begin);
            left[k] += crealf(fitter->kernels->dot(x, x, count)) / length[k];
        }
        calmest = left[k] < left[calmest] ? k : calmest;
    }
    bool any = false;
    for (size_t t = 0; t < pattern->nt; t++) {
        double fitted = 0;
        for (size_t j = 0; j < fitter->nr; j++)
            fitted += rf_norm2(fit->channel[j].gain[t]) * pattern->column[t].energy / length[t];
        const double chance = sqrt((1 / length[t] + 1 / length[calmest]) / (double)fitter->nr);
        const bool wrong =
            left[t] - left[calmest] > 2 * fitted + 4 * chance * left[calmest] + 0.01 * fit->signal;
        votes[t] += wrong ? 1 : fitted > left[t] ? -VETO : 0;
        any |= wrong;
    }
    /* Wrong pilots are never the calmest part of a frame, but interference spares each in turn. */
    if (any && calmest < pattern->nt)
        votes[calmest] -= VETO;
}

/* What column t would find where it is not: the covariance between the channels of its gain at
 * many wrong delays. Returns their number. */
static size_t decoy_covariance(const rf_fitter *fitter, size_t t,
                               double complex covariance[][RF_RX_MAX_ANTENNAS])
{
    const rf_column *column = &fitter->pattern->column[t];
    const size_t length = column->end - column->begin;
    const size_t step = RF_MAX(length / (DECOYS + 1), fitter->pattern->symbol);
    const size_t decoys = RF_MIN(RF_MAX(length / step, 2) - 1, (size_t)DECOYS);
    for (size_t m = 1; m <= decoys; m++) {
        double complex gain[RF_RX_MAX_ANTENNAS];
        for (size_t j = 0; j < fitter->nr; j++)
            gain[j] = shifted_dot(fitter, j, t, m * step % length) / column->energy;
        for (size_t j = 0; j < fitter->nr; j++)
            for (size_t l = 0; l <= j; l++)
                covariance[j][l] += gain[j] * conj(gain[l]) / (double)decoys;
    }
    return decoys;
}

bool rf_stands_out(const rf_fitter *fitter, const rf_fit *fit, double sigmas)
{
    const rf_pattern *pattern = fitter->pattern;
    double statistic = 0, terms = 0, shared = 0;
    for (size_t t = 0; t < pattern->nt; t++) {
        double complex covariance[RF_RX_MAX_ANTENNAS][RF_RX_MAX_ANTENNAS] = {0};
        const double chance = 1 / (double)decoy_covariance(fitter, t, covariance);
        double variance[RF_RX_MAX_ANTENNAS];
        for (size_t j = 0; j < fitter->nr; j++) {
            const double white = crealf(pattern->inverse[t][t]) + rf_norm2(fit->leak[t]);
            variance[j] = fmax(creal(covariance[j][j]), white * fit->channel[j].noise);
            if (!(variance[j] > 0))
                continue;
            statistic += rf_norm2(fit->channel[j].gain[t]) / variance[j];
            terms++;
            for (size_t l = 0; l < j; l++)
                if (variance[l] > 0)
                    shared +=
                        2 * (rf_norm2(covariance[j][l]) / (variance[j] * variance[l]) - chance);
        }
    }
    if (terms == 0)
        return false;
    /* Channels that hear the same interferer count as fewer and heavier terms (Satterthwaite). */
    const double weight = 1 + fmax(shared, 0) / terms;
    if (statistic <= weight * rf_noise_limit(terms / weight, sigmas))
        return false;
    /* A side lobe of the pilots' own correlation has the main lobe beside it. */
    return rf_find_echoes(fitter, fit).strongest < 4 * fit->statistic;
}
