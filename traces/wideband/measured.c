#include "traces/wideband/measured.h"

#include <math.h>
#include <string.h>

#include "common/math/fft.h"
#include "traces/wideband/fill.h"

struct rf_measured_taps {
    rf_trace_band band;
    long first_tap, first_number;
    size_t count;
    rf_fill *fills;    /* [count], for the numbers from first_number on */
    double complex *h; /* [links][band.count] */
    rf_fft fft;
};

static size_t wrap(long index, size_t size)
{
    return (size_t)((index % (long)size + (long)size) % (long)size);
}

/* Each edge of the band is continued across the guard band, and fades out as the other edge fades
 * in. A step there would make the taps ring. */
static rf_status plan_fills(rf_measured_taps *m, const rf_trace_band_lags *lags, rf_error *err)
{
    const rf_trace_band *band = &m->band;
    const long low = band->numbers[0], high = band->numbers[band->count - 1];
    const long guard = (long)band->grid.size - (high - low + 1);
    m->first_number = low - guard;
    m->count = band->grid.size + (size_t)guard;
    if (!(m->fills = rf_alloc(m->count, sizeof *m->fills, err)))
        return RF_FAILED;
    for (size_t i = 0; i < m->count; i++) {
        const long number = m->first_number + (long)i;
        const double outside = fmax(0, (double)RF_MAX(low - number, number - high));
        const double fade = pow(cos(M_PI / 2 * outside / (double)(guard + 1)), 2);
        RF_TRY(rf_fill_plan(band, lags, (int32_t)number, &m->fills[i], err));
        for (size_t k = 0; k < m->fills[i].count; k++)
            m->fills[i].weights[k] *= fade / (double)band->grid.size;
    }
    return RF_OK;
}

static rf_status prepare(rf_measured_taps *m, const rf_trace *trace, rf_error *err)
{
    rf_trace_band *band = &m->band;
    RF_TRY(rf_trace_band_open(trace, band, err));
    const size_t size = band->grid.size;
    if (!band->count || (size_t)(band->numbers[band->count - 1] - band->numbers[0]) >= size)
        return rf_fail(err, "its subcarriers do not lie in order on one grid, so it has no taps; "
                            "state the grid with `refade trace --fft`");
    if (!(m->h = rf_alloc(band->links * band->count, sizeof *m->h, err)))
        return RF_FAILED;
    rf_trace_band_lags lags = {0};
    for (size_t instant = 0; instant < band->instants; instant++) {
        rf_trace_band_read(band, instant, m->h, NULL);
        rf_trace_band_add_lags(band, m->h, &lags);
    }
    m->first_tap = lround(rf_trace_band_mean_delay(band, &lags) * (double)size) - (long)(size / 2);
    RF_TRY(plan_fills(m, &lags, err));
    return rf_fft_open(&m->fft, size, err);
}

rf_measured_taps *rf_measured_taps_create(const rf_trace *trace, rf_error *err)
{
    rf_measured_taps *m = rf_alloc(1, sizeof *m, err);
    if (m && prepare(m, trace, err) == RF_OK)
        return m;
    rf_measured_taps_free(m);
    return NULL;
}

void rf_measured_taps_free(rf_measured_taps *m)
{
    if (!m)
        return;
    rf_trace_band_close(&m->band);
    rf_fft_close(&m->fft);
    free(m->fills);
    free(m->h);
    free(m);
}

const rf_trace_band *rf_measured_taps_band(const rf_measured_taps *m)
{
    return &m->band;
}

long rf_measured_taps_first(const rf_measured_taps *m)
{
    return m->first_tap;
}

void rf_measured_taps_get(rf_measured_taps *m, uint64_t instant, float complex *taps)
{
    const rf_trace_band *band = &m->band;
    const size_t size = m->fft.size;
    double complex *values = m->fft.values;
    rf_trace_band_read(band, instant % band->instants, m->h, NULL);
    for (size_t link = 0; link < band->links; link++) {
        memset(values, 0, size * sizeof *values);
        for (size_t i = 0; i < m->count; i++)
            values[wrap(m->first_number + (long)i, size)] +=
                rf_fill_value(&m->fills[i], m->h + link * band->count);
        fftw_execute(m->fft.backward);
        for (size_t i = 0; i < size; i++)
            taps[i * band->links + link] =
                (float complex)values[wrap(m->first_tap + (long)i, size)];
    }
}
