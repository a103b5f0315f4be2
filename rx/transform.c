#include "rx/transform.h"

#include "common/math/linalg.h"
#include "common/memory.h"

rf_status rf_transform_open(rf_transform *transform, size_t size, rf_error *err)
{
    *transform = (rf_transform){.size = size};
    float complex *time = transform->time = rf_alloc(size, sizeof *time, err);
    float complex *frequency = transform->frequency = rf_alloc(size, sizeof *frequency, err);
    if (!time || !frequency)
        return RF_FAILED;
    /* A measured plan could differ from run to run, and with it the last bits of the result. */
    transform->forward = fftwf_plan_dft_1d((int)size, time, frequency, FFTW_FORWARD, FFTW_ESTIMATE);
    transform->backward =
        fftwf_plan_dft_1d((int)size, frequency, time, FFTW_BACKWARD, FFTW_ESTIMATE);
    if (!transform->forward || !transform->backward)
        return rf_fail(err, "FFTW cannot plan a transform of %zu points", size);
    return RF_OK;
}

void rf_transform_close(rf_transform *transform)
{
    if (transform->forward)
        fftwf_destroy_plan(transform->forward);
    if (transform->backward)
        fftwf_destroy_plan(transform->backward);
    free(transform->time);
    free(transform->frequency);
    *transform = (rf_transform){0};
}

size_t rf_transform_fast_size(size_t size)
{
    size_t power = 16;
    while (power < size)
        power *= 2;
    return power / 8 * 5 >= size ? power / 8 * 5 : power;
}

float complex *rf_autocorrelation(const float complex *x, size_t count, size_t channels,
                                  rf_error *err)
{
    rf_transform t;
    float complex *sum = NULL;
    if (rf_transform_open(&t, rf_transform_fast_size(2 * count), err) == RF_OK)
        sum = rf_alloc(count, sizeof *sum, err);
    for (size_t j = 0; sum && j < channels; j++) {
        for (size_t i = 0; i < t.size; i++)
            t.time[i] = i < count ? x[i * channels + j] : 0;
        fftwf_execute(t.forward);
        for (size_t i = 0; i < t.size; i++)
            t.frequency[i] = (float)(rf_norm2(t.frequency[i]) / (double)t.size);
        fftwf_execute(t.backward);
        for (size_t lag = 0; lag < count; lag++)
            sum[lag] += t.time[lag];
    }
    rf_transform_close(&t);
    return sum;
}
