/* Zero forcing, unbiased MMSE, and MMSE with ordered successive cancellation, which is V-BLAST
 * (Wolniansky et al., 1998). */
#include <math.h>

#include "common/math/linalg.h"
#include "replay/detectors/suboptimal/kernels.h"
#include "replay/detectors/suboptimal/qr.h"

/* P_tt, where P = (H^H H + N0 / E)^-1. The inverse's row t is zero before column `from`. */
static double error_of(rf_plain_trial *trial, const rf_qr *qr, size_t t, size_t from)
{
    double sum = 0;
    for (size_t k = from; k < trial->detector->nt; k++, trial->products += 2)
        sum += rf_norm2(qr->inverse[k][t]);
    return sum;
}

/* MMSE shrinks its estimate, which would cost the outer points of QAM. */
static uint32_t slice_unbiased(rf_plain_trial *trial, const rf_qr *qr, size_t t, double error)
{
    trial->products += 3;
    return rf_slice(&trial->detector->alphabets.of[t],
                    qr->estimate[t] / fmax(1 - qr->weights[t] * error, RF_LEAST_SHRINKAGE),
                    &trial->products);
}

static uint32_t decide_linearly(rf_plain_trial *trial)
{
    const rf_detector *d = trial->detector;
    rf_qr qr;
    rf_qr_decompose(trial, d->kind->needs_n0 ? trial->n0 : 0, true, &qr);
    uint32_t number = 0;
    for (size_t t = 0; t < d->nt; t++) {
        const rf_alphabet *a = &d->alphabets.of[t];
        number +=
            a->step * (d->kind->needs_n0 ? slice_unbiased(trial, &qr, t, error_of(trial, &qr, t, t))
                                         : rf_slice(a, qr.estimate[t], &trial->products));
    }
    return d->alphabets.labels[number];
}

/* The unbiased estimate has an error of N0 P_tt over its shrinkage. */
static void equalize(rf_plain_trial *trial, double *gains, double complex *matched)
{
    rf_qr qr;
    rf_qr_decompose(trial, trial->detector->kind->needs_n0 ? trial->n0 : 0, true, &qr);
    for (size_t t = 0; t < trial->detector->nt; t++) {
        const double error = error_of(trial, &qr, t, t);
        gains[t] = 1 / error - qr.weights[t];
        matched[t] = qr.estimate[t] / error;
    }
}

/* Conditioning the others on a stream's value gives what MMSE would without that stream's column.
 */
static void cancel(rf_plain_trial *trial, rf_qr *qr, size_t stream, double error,
                   double complex value, const bool *decided)
{
    const size_t nt = trial->detector->nt;
    for (size_t t = 0; t < nt; t++) {
        if (decided[t])
            continue;
        double complex gain = 0;
        for (size_t k = 0; k < nt; k++)
            gain += qr->inverse[k][t] * conj(qr->inverse[k][stream]);
        gain /= error;
        qr->estimate[t] += gain * (value - qr->estimate[stream]);
        for (size_t k = 0; k < nt; k++)
            qr->inverse[k][t] -= gain * qr->inverse[k][stream];
        trial->products += 8 * nt + 6;
    }
}

static uint32_t decide_in_turn(rf_plain_trial *trial)
{
    const rf_detector *d = trial->detector;
    rf_qr qr;
    rf_qr_decompose(trial, trial->n0, true, &qr);
    bool decided[RF_MAX_STREAMS] = {0};
    uint32_t number = 0;
    for (size_t turn = 0; turn < d->nt; turn++) {
        size_t best = 0;
        double error = 0, least = INFINITY;
        for (size_t t = 0; t < d->nt; t++) {
            const double own = decided[t] ? INFINITY : error_of(trial, &qr, t, turn ? 0 : t);
            if (own * qr.weights[t] < least) {
                least = own * qr.weights[t];
                error = own;
                best = t;
            }
        }
        const rf_alphabet *a = &d->alphabets.of[best];
        const uint32_t index = slice_unbiased(trial, &qr, best, error);
        number += decided[best] ? 0 : a->step * index;
        decided[best] = true;
        cancel(trial, &qr, best, error, a->points[index], decided);
    }
    return d->alphabets.labels[number];
}

static rf_detector_kernel *linear_kernel(rf_cpu cpu)
{
    return RF_KERNEL_FOR(cpu, rf_detect_linearly);
}

static rf_detector_kernel *equalizing_kernel(rf_cpu cpu)
{
    return RF_KERNEL_FOR(cpu, rf_equalize);
}

static rf_detector_kernel *cancelling_kernel(rf_cpu cpu)
{
    return RF_KERNEL_FOR(cpu, rf_detect_in_turn);
}

const rf_detector_kind rf_zf = {"zf",
                                RF_STREAMS,
                                .needs_tall = true,
                                .decide = decide_linearly,
                                .kernel_for = linear_kernel,
                                .equalize = equalize,
                                .equalizer_for = equalizing_kernel};
const rf_detector_kind rf_mmse = {"mmse",
                                  RF_STREAMS,
                                  .needs_n0 = true,
                                  .decide = decide_linearly,
                                  .kernel_for = linear_kernel,
                                  .equalize = equalize,
                                  .equalizer_for = equalizing_kernel};
const rf_detector_kind rf_mmse_sic = {"mmse-sic", RF_STREAMS, .needs_n0 = true,
                                      .decide = decide_in_turn, .kernel_for = cancelling_kernel};
