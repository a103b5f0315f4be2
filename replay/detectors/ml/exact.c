#include "replay/detectors/ml/exact.h"

#include <math.h>

#include "common/limits.h"
#include "common/math/linalg.h"

double rf_exact_metric(const rf_codebook *book, size_t nr, const float complex *h,
                       const double complex *y, size_t label)
{
    double complex hx[RF_MAX_WORD_LENGTH];
    rf_word_image(book, nr, h, rf_word(book, label), hx);
    double metric = 0;
    for (size_t r = 0; r < book->slots * nr; r++)
        metric += rf_norm2(y[r] - hx[r]);
    return metric;
}

uint32_t rf_exact_decision(const rf_codebook *book, size_t nr, const float complex *h,
                           const double complex *y)
{
    double least = INFINITY;
    uint32_t decision = 0;
    for (uint32_t label = 0; label < book->count; label++) {
        const double metric = rf_exact_metric(book, nr, h, y, label);
        if (metric < least) {
            least = metric;
            decision = label;
        }
    }
    return decision;
}

void rf_exact_receive(const rf_codebook *book, size_t nr, const float complex *h, size_t label,
                      double sigma, const float complex *noise, double complex *y)
{
    rf_word_image(book, nr, h, rf_word(book, label), y);
    for (size_t r = 0; r < book->slots * nr; r++)
        y[r] += sigma * (double complex)noise[r];
}
