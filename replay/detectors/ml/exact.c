#include "replay/detectors/ml/exact.h"

#include <math.h>

#include "common/limits.h"
#include "common/math/linalg.h"

static void propagate(const rf_codebook *book, size_t nr, const float complex *h, size_t label,
                      double complex *hx)
{
    const double complex *x = book->words + label * book->nt;
    for (size_t r = 0; r < nr; r++)
        hx[r] = 0;
    for (size_t t = 0; t < book->nt; t++)
        if (x[t] != 0)
            for (size_t r = 0; r < nr; r++)
                hx[r] += (double complex)h[r * book->nt + t] * x[t];
}

double rf_exact_metric(const rf_codebook *book, size_t nr, const float complex *h,
                       const double complex *y, size_t label)
{
    double complex hx[RF_MAX_ANTENNAS];
    propagate(book, nr, h, label, hx);
    double metric = 0;
    for (size_t r = 0; r < nr; r++)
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
    propagate(book, nr, h, label, y);
    for (size_t r = 0; r < nr; r++)
        y[r] += sigma * (double complex)noise[r];
}
