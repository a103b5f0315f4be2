#include "common/math/fft.h"

#include <math.h>
#include <string.h>

#include "common/math/linalg.h"
#include "common/memory.h"

rf_status rf_fftf_open(rf_fftf *fft, size_t size, rf_error *err)
{
    *fft = (rf_fftf){.size = size};
    float complex *time = fft->time = rf_alloc(size, sizeof *time, err);
    float complex *frequency = fft->frequency = rf_alloc(size, sizeof *frequency, err);
    if (!time || !frequency)
        return RF_FAILED;
    /* A measured plan could differ from run to run, and with it the last bits of the result. */
    fft->forward = fftwf_plan_dft_1d((int)size, time, frequency, FFTW_FORWARD, FFTW_ESTIMATE);
    fft->backward = fftwf_plan_dft_1d((int)size, frequency, time, FFTW_BACKWARD, FFTW_ESTIMATE);
    if (!fft->forward || !fft->backward)
        return rf_fail(err, "FFTW cannot plan a transform of %zu points", size);
    return RF_OK;
}

void rf_fftf_close(rf_fftf *fft)
{
    fftwf_destroy_plan(fft->forward);
    fftwf_destroy_plan(fft->backward);
    free(fft->time);
    free(fft->frequency);
    *fft = (rf_fftf){0};
}

void rf_fftf_unit_spectrum(rf_fftf *fft, size_t count, float complex *spectrum)
{
    const double energy = rf_energyf(fft->time, count);
    memset(fft->time + count, 0, (fft->size - count) * sizeof *fft->time);
    fftwf_execute(fft->forward);
    for (size_t k = 0; k < fft->size; k++)
        spectrum[k] = energy > 0 ? fft->frequency[k] / (float)sqrt(energy) : 0;
}

void rf_fftf_correlate(rf_fftf *fft, const float complex *a, const float complex *b, size_t shift)
{
    for (size_t k = 0; k < fft->size; k++, shift++)
        fft->frequency[k] = a[shift < fft->size ? shift : shift - fft->size] * conjf(b[k]);
    fftwf_execute(fft->backward);
}

/* Each pass doubles the stretch that is done. */
void rf_phasors(float complex *values, size_t count, double start, double step)
{
    double complex turn = cexp(2 * M_PI * I * step);
    values[0] = (float complex)cexp(2 * M_PI * I * start);
    for (size_t done = 1; done < count; done *= 2, turn *= turn)
        for (size_t n = 0; n < RF_MIN(done, count - done); n++)
            values[done + n] = values[n] * (float complex)turn;
}

rf_status rf_fft_open(rf_fft *fft, size_t size, rf_error *err)
{
    double complex *values = rf_alloc(size, sizeof *values, err);
    *fft = (rf_fft){.size = size, .values = values};
    if (!values)
        return RF_FAILED;
    fft->forward = fftw_plan_dft_1d((int)size, values, values, FFTW_FORWARD, FFTW_ESTIMATE);
    fft->backward = fftw_plan_dft_1d((int)size, values, values, FFTW_BACKWARD, FFTW_ESTIMATE);
    if (!fft->forward || !fft->backward)
        return rf_fail(err, "FFTW cannot plan a transform of %zu points", size);
    return RF_OK;
}

void rf_fft_close(rf_fft *fft)
{
    fftw_destroy_plan(fft->forward);
    fftw_destroy_plan(fft->backward);
    free(fft->values);
}

size_t rf_fft_fast_size(size_t size)
{
    size_t power = 16;
    while (power < size)
        power *= 2;
    return power / 8 * 5 >= size ? power / 8 * 5 : power;
}

rf_status rf_lag_sums_open(rf_lag_sums *sums, size_t length, rf_error *err)
{
    sums->spectrum = NULL;
    RF_TRY(rf_fft_open(&sums->fft, rf_fft_fast_size(2 * length), err));
    sums->spectrum = rf_alloc(sums->fft.size, sizeof *sums->spectrum, err);
    return sums->spectrum ? RF_OK : RF_FAILED;
}

void rf_lag_sums_close(rf_lag_sums *sums)
{
    rf_fft_close(&sums->fft);
    free(sums->spectrum);
}

void rf_lag_sums_add(rf_lag_sums *sums, size_t length, double weight)
{
    rf_fft *fft = &sums->fft;
    memset(fft->values + length, 0, (fft->size - length) * sizeof *fft->values);
    fftw_execute(fft->forward);
    for (size_t k = 0; k < fft->size; k++)
        sums->spectrum[k] += weight * rf_norm2(fft->values[k]);
}

double complex *rf_lag_sums_finish(rf_lag_sums *sums)
{
    for (size_t k = 0; k < sums->fft.size; k++)
        sums->fft.values[k] = sums->spectrum[k] / (double)sums->fft.size;
    fftw_execute(sums->fft.backward);
    return sums->fft.values;
}
