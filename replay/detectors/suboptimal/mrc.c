/* Spatial modulation's detector in two steps: the antenna whose normalised column matches y best,
 * and then the symbol by maximum-ratio combining. It is not ML, even for QPSK. */
#include "common/math/linalg.h"
#include "replay/detectors/suboptimal/kernels.h"

static uint32_t decide(rf_plain_trial *trial)
{
    const rf_detector *d = trial->detector;
    const rf_alphabet *chosen = d->alphabets.of;
    double most = -1;
    double complex symbol = 0;
    for (size_t t = 0; t < d->nt; t++) {
        if (!d->alphabets.of[t].count)
            continue;
        double complex match = 0;
        double power = 1e-300;
        for (size_t r = 0; r < d->nr; r++) {
            match += conj(trial->h[r * d->nt + t]) * trial->y[r];
            power += rf_norm2(trial->h[r * d->nt + t]);
        }
        trial->products += 6 * d->nr + 3;
        if (rf_norm2(match) / power > most) {
            most = rf_norm2(match) / power;
            symbol = match / power;
            chosen = &d->alphabets.of[t];
        }
    }
    trial->products += 2;
    return d->alphabets.labels[chosen->offset + rf_slice(chosen, symbol, &trial->products)];
}

static rf_detector_kernel *kernel_for(rf_cpu cpu)
{
    return RF_KERNEL_FOR(cpu, rf_detect_mrc);
}

const rf_detector_kind rf_mrc = {"mrc", RF_ONE_ANTENNA, .decide = decide, .kernel_for = kernel_for};
