/* qr.h in vectors. */
#pragma once

#include "replay/detectors/suboptimal/qr.h"
#include "replay/detectors/suboptimal/slice_lanes.h"

/* It lies in the trials' room. Matrices go by columns. */
typedef struct {
    size_t nr, nt;
    bool solved;
    rf_vc *q, *r, *inverse, *rest;
    float weights[RF_MAX_STREAMS];
    rf_vc rotated[RF_MAX_STREAMS], estimate[RF_MAX_STREAMS];
} decomposition;

RF_INLINE void deflate(const decomposition *qr, size_t count, rf_vc *restrict vector,
                       rf_vc *restrict mix, rf_vc *restrict shares)
{
    for (size_t i = 0; i < count; i++) {
        const rf_vc *q = qr->q + i * qr->nr, *inverse = qr->inverse + i * qr->nt;
        rf_vc share = {{0}, {0}};
        for (size_t row = 0; row < qr->nr; row++)
            share = rf_vc_mac_conj(share, q[row], vector[row]);
        for (size_t t = 0; t < i && qr->weights[t] > 0; t++)
            share =
                rf_vc_mac_conj(share, inverse[t], rf_vc_scale(mix[t], rf_vsplat(qr->weights[t])));
        shares[i] = share;
        share = (rf_vc){-share.re, -share.im};
        for (size_t row = 0; row < qr->nr; row++)
            vector[row] = rf_vc_mac(vector[row], share, q[row]);
        for (size_t t = 0; t <= i && qr->solved; t++)
            mix[t] = rf_vc_mac(mix[t], share, inverse[t]);
    }
}

RF_INLINE void add_column(const decomposition *qr, const rf_vc *h, size_t k)
{
    rf_vc *column = qr->q + k * qr->nr, *mix = qr->inverse + k * qr->nt;
    for (size_t row = 0; row < qr->nr; row++)
        column[row] = h[row * qr->nt + k];
    for (size_t t = 0; t < qr->nt; t++)
        mix[t] = (rf_vc){rf_vsplat(t == k), {0}};
    deflate(qr, k, column, mix, qr->r + k * qr->nt);
    rf_vf energy = rf_vsplat(1e-37f);
    for (size_t row = 0; row < qr->nr; row++)
        energy = rf_vc_add_norm(energy, column[row]);
    for (size_t t = 0; t <= k && qr->weights[t] > 0; t++)
        energy += qr->weights[t] * rf_vc_add_norm((rf_vf){0}, mix[t]);
    const rf_vf length = qr->r[k * qr->nt + k].re = rf_vsqrt(energy), scale = 1 / length;
    for (size_t row = 0; row < qr->nr; row++)
        column[row] = rf_vc_scale(column[row], scale);
    for (size_t t = 0; t <= k; t++)
        mix[t] = rf_vc_scale(mix[t], scale);
}

static void decompose(const rf_vector_trials *trials, float n0, bool solved, decomposition *qr)
{
    const rf_detector *d = trials->detector;
    const size_t nr = qr->nr = d->nr, nt = qr->nt = d->nt;
    qr->solved = solved;
    qr->q = trials->room;
    qr->r = qr->q + nt * nr;
    qr->inverse = qr->r + nt * nt;
    qr->rest = qr->inverse + nt * nt;
    for (size_t t = 0; t < nt; t++) {
        qr->weights[t] = n0 / (float)d->alphabets.of[t].energy;
        qr->estimate[t] = (rf_vc){{0}, {0}};
    }
    for (size_t k = 0; k < nt && !trials->same_channel; k++)
        add_column(qr, trials->h, k);
    rf_vc y[RF_MAX_ANTENNAS];
    memcpy(y, trials->y, nr * sizeof *y);
    deflate(qr, nt, y, qr->estimate, qr->rotated);
    for (size_t t = 0; t < nt; t++)
        qr->estimate[t] = (rf_vc){-qr->estimate[t].re, -qr->estimate[t].im};
}
