#include "rx/wideband/fit/convolver.h"

#include <math.h>
#include <string.h>

#include "common/math/linalg.h"

/* Transforms `count` values that stand at `offset` among zeros. */
static void transform(rf_fftf *fft, const float complex *values, size_t offset, size_t count,
                      float complex *spectrum)
{
    memset(fft->time, 0, offset * sizeof *values);
    memcpy(fft->time + offset, values, count * sizeof *values);
    memset(fft->time + offset + count, 0, (fft->size - offset - count) * sizeof *values);
    fftwf_execute_dft(fft->forward, fft->time, spectrum);
}

static size_t rows_in(const rf_convolver *c, size_t block)
{
    return RF_MIN(c->hop, c->rows - block * c->hop);
}

static float complex *spectrum_of(const rf_convolver *c, size_t block, size_t t)
{
    return c->spectra + (block * c->nt + t) * c->fft.size;
}

rf_status rf_convolver_open(rf_convolver *c, const float complex *x, size_t nt, size_t length,
                            size_t taps, rf_error *err)
{
    size_t size = 192; /* without timing its plans, FFTW does these better than powers of two */
    while (size < 4 * taps)
        size *= 2;
    *c = (rf_convolver){.kernels = RF_KERNEL_FOR(rf_cpu_chosen(), &rf_tap_kernels),
                        .nt = nt,
                        .taps = taps,
                        .rows = length - taps + 1,
                        .hop = size - taps + 1};
    size_t lit = 1; /* rows from here on hold only zeros */
    for (size_t i = 0; i < nt * length; i++)
        lit = x[i] != 0 ? RF_MAX(lit, RF_MIN(i % length + 1, c->rows)) : lit;
    c->blocks = (lit + c->hop - 1) / c->hop;
    c->covered = RF_MIN(c->blocks * c->hop, c->rows);
    RF_TRY(rf_fftf_open(&c->fft, size, err));
    RF_TAKE(&c->memory, c->spectra, c->blocks * nt * size, err);
    RF_TAKE(&c->memory, c->density, size, err);
    RF_TAKE(&c->memory, c->work, RF_MAX(nt, c->blocks) * size, err);
    RF_TRY(c->memory.status);
    for (size_t b = 0; b < c->blocks; b++)
        for (size_t t = 0; t < nt; t++)
            transform(&c->fft, x + t * length + b * c->hop, 0, rows_in(c, b) + taps - 1,
                      spectrum_of(c, b, t));
    const double energy = rf_energyf(c->spectra, c->blocks * nt * size);
    for (size_t i = 0; i < c->blocks * nt * size; i++) {
        c->density[i % size] += (float)(rf_norm2(c->spectra[i]) * (double)size / energy);
        c->spectra[i] /= (float)size;
    }
    return RF_OK;
}

void rf_convolver_close(rf_convolver *c)
{
    rf_fftf_close(&c->fft);
    rf_arena_free(&c->memory);
}

void rf_correlate_taps(rf_convolver *c, const float complex *y, float complex *out)
{
    rf_fftf *fft = &c->fft;
    const size_t size = fft->size;
    for (size_t b = 0; b < c->blocks; b++)
        transform(fft, y + b * c->hop, c->taps - 1, rows_in(c, b), c->work + b * size);
    for (size_t t = 0; t < c->nt; t++) {
        c->kernels->multiply(fft->frequency, (rf_rows){spectrum_of(c, 0, t), c->nt * size},
                             (rf_rows){c->work, size}, c->blocks, true, size);
        fftwf_execute(fft->backward);
        memcpy(out + t * c->taps, fft->time, c->taps * sizeof *out);
    }
}

/* Sends antennas `first` to `end` - 1 through the responses in c->work. */
static void filter(rf_convolver *c, size_t first, size_t end, float complex *out)
{
    rf_fftf *fft = &c->fft;
    memset(out + c->covered, 0, (c->rows - c->covered) * sizeof *out);
    for (size_t b = 0; b < c->blocks; b++) {
        c->kernels->multiply(fft->frequency, (rf_rows){spectrum_of(c, b, first), fft->size},
                             (rf_rows){c->work + first * fft->size, fft->size}, end - first, false,
                             fft->size);
        fftwf_execute(fft->backward);
        memcpy(out + b * c->hop, fft->time + c->taps - 1, rows_in(c, b) * sizeof *out);
    }
}

void rf_convolve(rf_convolver *c, const float complex *taps, float complex *out)
{
    for (size_t t = 0; t < c->nt; t++)
        transform(&c->fft, taps + t * c->taps, 0, c->taps, c->work + t * c->fft.size);
    filter(c, 0, c->nt, out);
}

void rf_convolve_antenna(rf_convolver *c, const float complex *taps, size_t t, float complex *wave,
                         float complex *slope)
{
    const size_t size = c->fft.size;
    float complex *response = c->work + t * size;
    transform(&c->fft, taps + t * c->taps, 0, c->taps, response);
    filter(c, t, t + 1, wave);
    for (size_t k = 0; k < size; k++)
        response[k] *= (float)(2 * M_PI * remainder((double)k / (double)size, 1)) * I;
    filter(c, t, t + 1, slope);
}

double rf_in_band_power(rf_convolver *c, const float complex *y)
{
    double sum = 0;
    for (size_t b = 0; b < c->blocks; b++) {
        transform(&c->fft, y + b * c->hop, 0, rows_in(c, b), c->fft.frequency);
        for (size_t k = 0; k < c->fft.size; k++)
            sum += c->density[k] * rf_norm2f(c->fft.frequency[k]);
    }
    return sum / (double)(c->covered * c->fft.size);
}
