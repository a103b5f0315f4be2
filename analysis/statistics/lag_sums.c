#include "analysis/statistics/lag_sums.h"

#include <gsl/gsl_fft_complex.h>
#include <math.h>

#include "common/math/linalg.h"
#include "common/memory.h"

rf_status rf_lag_sums_create(rf_lag_sums *sums, size_t length, rf_error *err)
{
    *sums = (rf_lag_sums){.size = 2};
    while (sums->size < 2 * length)
        sums->size *= 2;
    if (!(sums->work = rf_alloc(sums->size, sizeof *sums->work, err)) ||
        !(sums->products = rf_alloc(sums->size, sizeof *sums->products, err)) ||
        !(sums->pairs = rf_alloc(sums->size, sizeof *sums->pairs, err)))
        return err->status;
    return RF_OK;
}

void rf_lag_sums_free(rf_lag_sums *sums)
{
    free(sums->work);
    free(sums->products);
    free(sums->pairs);
    *sums = (rf_lag_sums){0};
}

static void add_spectrum(rf_lag_sums *sums, double weight, double *spectrum)
{
    gsl_fft_complex_radix2_forward((double *)sums->work, 1, sums->size);
    for (size_t k = 0; k < sums->size; k++)
        spectrum[k] += weight * rf_norm2(sums->work[k]);
}

void rf_lag_sums_add(rf_lag_sums *sums, const float complex *values, size_t count, size_t stride,
                     const bool *present, size_t length)
{
    for (size_t s = 0; s < count; s++) {
        for (size_t n = 0; n < sums->size; n++)
            sums->work[n] = n < length ? values[s * stride + n] : 0;
        add_spectrum(sums, 1, sums->products);
    }
    for (size_t n = 0; n < sums->size; n++)
        sums->work[n] = n < length && present[n];
    add_spectrum(sums, (double)count, sums->pairs);
}

static void invert(rf_lag_sums *sums, const double *spectrum)
{
    for (size_t k = 0; k < sums->size; k++)
        sums->work[k] = spectrum[k];
    gsl_fft_complex_radix2_inverse((double *)sums->work, 1, sums->size);
}

void rf_lag_sums_correlation(rf_lag_sums *sums, double least, size_t lags, double *correlation)
{
    invert(sums, sums->products);
    for (size_t lag = 0; lag < lags; lag++)
        correlation[lag] = creal(sums->work[lag]);
    invert(sums, sums->pairs);
    const double mean_square = correlation[0] / creal(sums->work[0]);
    for (size_t lag = 0; lag < lags; lag++) {
        const double pairs = creal(sums->work[lag]);
        correlation[lag] =
            pairs > 0.5 && mean_square > least ? correlation[lag] / pairs / mean_square : NAN;
    }
}
