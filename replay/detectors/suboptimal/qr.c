#include "replay/detectors/suboptimal/qr.h"

#include <math.h>

#include "common/math/linalg.h"

_Static_assert(RF_MAX_CODEWORDS == 1 << RF_MAX_STREAMS, "each stream has two points or more");

/* Takes the first `count` columns of Q out of a vector, and notes in `mix` how much of each column
 * of H that adds. shares gets the projections. */
static void deflate(rf_plain_trial *trial, const rf_qr *qr, size_t count, double complex *vector,
                    double complex *mix, double complex *shares)
{
    const size_t nr = trial->detector->nr;
    for (size_t i = 0; i < count; i++) {
        double complex share = rf_inner(nr, qr->q[i], vector);
        for (size_t t = 0; t < i && qr->weights[t] > 0; t++, trial->products += 6)
            share += qr->weights[t] * conj(qr->inverse[i][t]) * mix[t];
        for (size_t row = 0; row < nr; row++)
            vector[row] -= share * qr->q[i][row];
        for (size_t t = 0; t <= i && mix; t++, trial->products += 4)
            mix[t] -= share * qr->inverse[i][t];
        shares[i] = share;
        trial->products += 8 * nr;
    }
}

static void add_column(rf_plain_trial *trial, rf_qr *qr, size_t k, bool solved)
{
    const size_t nr = trial->detector->nr, nt = trial->detector->nt;
    double complex *column = qr->q[k], *mix = qr->inverse[k];
    for (size_t row = 0; row < nr; row++)
        column[row] = trial->h[row * nt + k];
    mix[k] = 1;
    deflate(trial, qr, k, column, solved ? mix : NULL, qr->r[k]);
    double energy = rf_energy(column, nr);
    for (size_t t = 0; t <= k && qr->weights[t] > 0; t++, trial->products += 3)
        energy += qr->weights[t] * rf_norm2(mix[t]);
    qr->r[k][k] = sqrt(fmax(energy, 1e-300));
    const double scale = 1 / creal(qr->r[k][k]);
    for (size_t row = 0; row < nr; row++)
        column[row] *= scale;
    for (size_t t = 0; t <= k && solved; t++, trial->products += 2)
        mix[t] *= scale;
    trial->products += 4 * nr + 2;
}

void rf_qr_decompose(rf_plain_trial *trial, double n0, bool solved, rf_qr *qr)
{
    const rf_detector *d = trial->detector;
    *qr = (rf_qr){0};
    for (size_t t = 0; t < d->nt; t++)
        qr->weights[t] = n0 / d->alphabets.of[t].energy;
    for (size_t k = 0; k < d->nt; k++)
        add_column(trial, qr, k, solved);
    double complex y[RF_MAX_ANTENNAS] = {0};
    for (size_t row = 0; row < d->nr; row++)
        y[row] = trial->y[row];
    deflate(trial, qr, d->nt, y, solved ? qr->estimate : NULL, qr->rotated);
    for (size_t t = 0; t < d->nt; t++)
        qr->estimate[t] = -qr->estimate[t];
}
