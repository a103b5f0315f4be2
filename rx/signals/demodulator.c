#include "rx/signals/demodulator.h"

#include <cblas.h>
#include <string.h>

#include "common/math/linalg.h"

enum { EDGE = 4, PIECE = 64 }; /* samples */

static double rise(double time, double edge)
{
    return time >= edge ? 1 : time <= 0 ? 0 : 0.5 - 0.5 * cos(M_PI * time / edge);
}

static double complex chirp(const rf_demodulator *d, double n)
{
    return cexp(-M_PI * I * n * n / d->shape.length);
}

/* Bluestein's: k n = (k^2 + n^2 - (k - n)^2) / 2, so that the transform is a convolution. */
static void make_tables(rf_demodulator *d, double edge)
{
    const size_t size = d->fft.size;
    for (size_t n = 0; n < d->window; n++) {
        const double time = (double)n + 0.5;
        d->taper[n] = (float complex)((rise(time, edge) - rise(time - d->shape.length, edge)) *
                                      chirp(d, (double)n));
    }
    for (size_t i = 0; i < size; i++) {
        const double lag = i < d->count ? (double)i : (double)i - (double)size;
        d->fft.time[i] = (float complex)conj(chirp(d, lag - d->shape.reach));
    }
    fftwf_execute(d->fft.forward);
    memcpy(d->filter, d->fft.frequency, size * sizeof *d->filter);
    for (size_t i = 0; i < d->count; i++)
        d->unchirp[i] =
            (float complex)(chirp(d, (double)i - d->shape.reach) * d->shape.scale / (double)size);
}

rf_status rf_demodulator_set(rf_demodulator *d, rf_symbol_shape shape, size_t nr, rf_error *err)
{
    const double edge = fabs(shape.length - round(shape.length)) < 1e-6 ? 0 : EDGE;
    rf_demodulator_close(d);
    shape.lead += edge / 2;
    *d = (rf_demodulator){shape, nr, 2 * (size_t)shape.reach + 1,
                          (size_t)lround(shape.length + edge),
                          .kernels = RF_KERNEL_FOR(rf_cpu_chosen(), &rf_tap_kernels)};
    RF_TRY(rf_fftf_open(&d->fft, rf_fft_fast_size(d->window + d->count), err));
    RF_TAKE(&d->memory, d->tones, nr * d->count, err);
    RF_TAKE(&d->memory, d->taper, d->window, err);
    RF_TAKE(&d->memory, d->carrier, d->window, err);
    RF_TAKE(&d->memory, d->filter, d->fft.size, err);
    RF_TAKE(&d->memory, d->unchirp, d->count, err);
    RF_TAKE(&d->memory, d->turns, d->count, err);
    RF_TRY(rf_planes_alloc(&d->copy, 1, d->window, &d->memory, err));
    RF_TRY(d->memory.status);
    make_tables(d, edge);
    rf_demodulator_tune(d, 0);
    return RF_OK;
}

void rf_demodulator_close(rf_demodulator *d)
{
    rf_fftf_close(&d->fft);
    rf_arena_free(&d->memory);
    *d = (rf_demodulator){0};
}

static void multiply(const rf_demodulator *d, float complex *out, const float complex *a,
                     const float complex *b, size_t count)
{
    d->kernels->multiply(out, (rf_rows){a, 0}, (rf_rows){b, 0}, 1, false, count);
}

void rf_demodulator_tune(rf_demodulator *d, double cfo)
{
    d->cfo = cfo;
    rf_phasors(d->fft.time, d->window, 0, -cfo);
    multiply(d, d->carrier, d->fft.time, d->taper, d->window);
}

/* Each piece counts by the inverse of its variance, so pauses decide where there are any. A piece
 * whose samples are all alike is a recorder's padding. */
static float complex find_dc(rf_planes y, size_t pieces)
{
    double complex sum = 0;
    double weights = 0;
    for (; pieces > 0; pieces--, y = rf_planes_at(y, PIECE)) {
        float complex mean = 0;
        float variance = 0;
        for (size_t i = 0; i < PIECE; i++)
            mean += rf_planes_get(y, i) / (float)PIECE;
        for (size_t i = 0; i < PIECE; i++)
            variance += rf_norm2f(rf_planes_get(y, i) - mean);
        if (isnormal(variance) && variance > 1e-8f * rf_norm2f(mean)) {
            sum += mean / (double)variance;
            weights += 1 / (double)variance;
        }
    }
    return weights > 0 ? (float complex)(sum / weights) : 0;
}

void rf_demodulator_find_dc(rf_demodulator *d, const rf_samples *samples, rf_span span)
{
    const int64_t begin = RF_MAX(span.begin, samples->released),
                  end = RF_MIN(span.end, samples->end);
    for (size_t j = 0; j < d->nr && begin < end; j++)
        d->dc[j] = find_dc(rf_planes_at(samples->planes[j], begin - samples->base),
                           (size_t)(end - begin) / PIECE);
}

void rf_demodulate(rf_demodulator *d, const rf_samples *samples, double position)
{
    const int64_t begin = llround(position - d->shape.lead);
    const double early = (position - (double)begin) / d->shape.length;
    const double phase = d->phase + d->cfo * ((double)begin - d->origin);
    rf_phasors(d->fft.time, d->count, -phase - early * d->shape.reach, early);
    multiply(d, d->turns, d->fft.time, d->unchirp, d->count);
    for (size_t j = 0; j < d->nr; j++) {
        const float complex minus_dc = -d->dc[j];
        d->kernels->mix(d->fft.time, rf_samples_view(samples, j, begin, d->window, 0, d->copy),
                        d->carrier, d->window);
        cblas_caxpy((int)d->window, &minus_dc, d->carrier, 1, d->fft.time, 1);
        memset(d->fft.time + d->window, 0, (d->fft.size - d->window) * sizeof *d->fft.time);
        fftwf_execute(d->fft.forward);
        multiply(d, d->fft.time, d->fft.frequency, d->filter, d->fft.size);
        fftwf_execute_dft(d->fft.backward, d->fft.time, d->fft.frequency);
        multiply(d, d->tones + j * d->count, d->fft.frequency, d->turns, d->count);
    }
}
