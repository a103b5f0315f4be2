#include "common/math/linalg.h"
#include "replay/detectors/ml/exact.h"
#include "replay/detectors/soft/soft.h"

static void measure_words(rf_plain_trial *trial, double *metrics)
{
    const rf_detector *d = trial->detector;
    const rf_codebook *book = d->soft->book;
    double gains[RF_MAX_ANTENNAS];
    double complex matched[RF_MAX_ANTENNAS];
    if (d->kind->equalize)
        d->kind->equalize(trial, gains, matched);
    for (size_t label = 0; label < book->count; label++) {
        const double complex *x = rf_word(book, label);
        metrics[label] =
            d->kind->equalize ? 0 : rf_exact_metric(book, d->nr, trial->h, trial->y, label);
        for (size_t t = 0; d->kind->equalize && t < d->nt; t++)
            metrics[label] += gains[t] * rf_norm2(x[t]) - 2 * creal(conj(x[t]) * matched[t]);
    }
}

void rf_soft_bits(rf_plain_trial *trial, rf_llr_kind kind, double *scratch, double *llrs)
{
    const rf_soft_plan *plan = trial->detector->soft;
    measure_words(trial, scratch);
    for (size_t bit = 0; bit < plan->bits; bit++) {
        double sides[2] = {INFINITY, INFINITY};
        for (size_t label = 0; label < plan->book->count; label++) {
            double *side = &sides[label >> (plan->bits - 1 - bit) & 1];
            *side = kind == RF_LLR_EXACT ? rf_join_metrics(*side, scratch[label], trial->n0)
                                         : fmin(*side, scratch[label]);
        }
        llrs[bit] = (sides[1] - sides[0]) / trial->n0;
    }
}
