/* mrc.c in vectors. */
#include "replay/detectors/suboptimal/slice_lanes.h"

void RF_KERNEL(rf_detect_mrc)(const rf_vector_trials *trials)
{
    const rf_detector *d = trials->detector;
    const rf_vc *h = trials->h, *y = trials->y;
    rf_vf most = rf_vsplat(-1);
    rf_vu numbers = {0};
    for (size_t t = 0; t < d->nt; t++) {
        const rf_alphabet *a = &d->alphabets.of[t];
        rf_vc match = {{0}, {0}};
        rf_vf power = rf_vsplat(1e-37f);
        for (size_t r = 0; r < d->nr; r++) {
            match = rf_vc_mac_conj(match, h[r * d->nt + t], y[r]);
            power = rf_vc_add_norm(power, h[r * d->nt + t]);
        }
        const rf_vc symbol = rf_vc_scale(match, 1 / power);
        const rf_vf score = rf_vfma(symbol.im, match.im, symbol.re * match.re);
        if (!a->count || !rf_vless(most, score))
            continue;
        numbers = rf_vif_less(most, score, a->offset + slice(a, symbol), numbers);
        most = rf_vmax(score, most);
    }
    give_labels(trials, numbers);
}
