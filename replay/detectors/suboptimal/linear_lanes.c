/* linear.c in vectors. */
#include "replay/detectors/suboptimal/qr_lanes.h"

RF_INLINE rf_vf error_of(const rf_vc *inverse, size_t nt, size_t t)
{
    rf_vf sum = {0};
    for (size_t k = 0; k < nt; k++)
        sum = rf_vc_add_norm(sum, inverse[k * nt + t]);
    return sum;
}

RF_INLINE rf_vc unbiased(const decomposition *qr, size_t t, rf_vf error)
{
    return rf_vc_scale(qr->estimate[t],
                       1 / rf_vmax(1 - qr->weights[t] * error, rf_vsplat(RF_LEAST_SHRINKAGE)));
}

void RF_KERNEL(rf_detect_linearly)(const rf_vector_trials *trials)
{
    const rf_detector *d = trials->detector;
    const bool mmse = d->kind->needs_n0;
    decomposition qr;
    decompose(trials, mmse ? trials->n0 : 0, true, &qr);
    rf_vu numbers = {0};
    for (size_t t = 0; t < qr.nt; t++) {
        const rf_alphabet *a = &d->alphabets.of[t];
        numbers += a->step * slice(a, mmse ? unbiased(&qr, t, error_of(qr.inverse, qr.nt, t))
                                           : qr.estimate[t]);
    }
    give_labels(trials, numbers);
}

void RF_KERNEL(rf_equalize)(const rf_vector_trials *trials)
{
    decomposition qr;
    decompose(trials, trials->detector->kind->needs_n0 ? trials->n0 : 0, true, &qr);
    rf_vc *result = (rf_vc *)trials->room + rf_equalizer_result(trials->detector);
    for (size_t t = 0; t < qr.nt; t++) {
        const rf_vf precision = 1 / error_of(qr.inverse, qr.nt, t);
        result[t] = rf_vc_scale(qr.estimate[t], precision);
        result[qr.nt + t].re = precision - qr.weights[t];
    }
}

/* The stream that each lane decides in one turn. */
typedef struct {
    rf_vu stream;
    rf_vf error;
    rf_vc correction; /* its point less its estimate */
    rf_vc row[RF_MAX_STREAMS];
} choice;

/* Among those whose bit in `decided` is not set. */
static void choose_streams(const decomposition *qr, const rf_vc *inverse, rf_vu decided, choice *c)
{
    rf_vf least = rf_vsplat(INFINITY);
    c->stream = (rf_vu){0};
    c->error = least;
    for (uint32_t t = 0; t < qr->nt; t++) {
        const rf_vf error = error_of(inverse, qr->nt, t), share = error * qr->weights[t];
        /* A lane that has overflowed still takes each stream once. */
        const rf_vi better = ((decided >> t & 1) == 0) & ~(share >= least);
        const rf_vi taken =
            better | (((decided >> t & 1) == 0) & ((decided >> c->stream & 1) != 0));
        c->stream = (rf_vu)rf_vselect(taken, (rf_vf)rf_vsplat_u(t), (rf_vf)c->stream);
        c->error = rf_vselect(taken, error, c->error);
        least = rf_vselect(taken, share, least);
    }
}

/* Returns what the points add to the words' numbers. */
static rf_vu slice_streams(const rf_detector *d, const decomposition *qr, const rf_vc *inverse,
                           choice *c)
{
    rf_vu numbers = {0};
    for (uint32_t t = 0; t < qr->nt; t++) {
        const rf_alphabet *a = &d->alphabets.of[t];
        const unsigned lanes = rf_vequal(c->stream, rf_vsplat_u(t));
        if (!lanes)
            continue;
        const rf_vu index = slice(a, unbiased(qr, t, c->error));
        RF_FOR_LANES (lane, lanes) {
            numbers[lane] = a->step * index[lane];
            c->correction.re[lane] = a->values[index[lane]][0] - qr->estimate[t].re[lane];
            c->correction.im[lane] = a->values[index[lane]][1] - qr->estimate[t].im[lane];
        }
        for (size_t k = 0; k < qr->nt; k++)
            c->row[k] = (rf_vc){rf_vblend(lanes, inverse[k * qr->nt + t].re, c->row[k].re),
                                rf_vblend(lanes, inverse[k * qr->nt + t].im, c->row[k].im)};
    }
    return numbers;
}

static void cancel(decomposition *qr, rf_vc *inverse, const choice *c)
{
    const size_t nt = qr->nt;
    for (size_t t = 0; t < nt; t++) {
        rf_vc gain = {{0}, {0}};
        for (size_t k = 0; k < nt; k++)
            gain = rf_vc_mac_conj(gain, c->row[k], inverse[k * nt + t]);
        gain = rf_vc_scale(gain, 1 / c->error);
        qr->estimate[t] = rf_vc_mac(qr->estimate[t], gain, c->correction);
        for (size_t k = 0; k < nt; k++)
            inverse[k * nt + t] =
                rf_vc_mac(inverse[k * nt + t], (rf_vc){-gain.re, -gain.im}, c->row[k]);
    }
}

void RF_KERNEL(rf_detect_in_turn)(const rf_vector_trials *trials)
{
    decomposition qr;
    decompose(trials, trials->n0, true, &qr);
    rf_vc *inverse = memcpy(qr.rest, qr.inverse, qr.nt * qr.nt * sizeof *inverse);
    rf_vu numbers = {0}, decided = {0};
    choice c = {0};
    for (size_t turn = 0; turn < qr.nt; turn++) {
        choose_streams(&qr, inverse, decided, &c);
        numbers += slice_streams(trials->detector, &qr, inverse, &c);
        decided |= rf_vsplat_u(1) << c.stream;
        if (turn + 1 < qr.nt)
            cancel(&qr, inverse, &c);
    }
    give_labels(trials, numbers);
}
