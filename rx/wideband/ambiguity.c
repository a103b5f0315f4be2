#include "rx/wideband/ambiguity.h"

#include <math.h>

#include "common/math/fft.h"
#include "common/math/linalg.h"
#include "common/memory.h"

typedef struct {
    rf_fftf fft;
    float complex *spectra;
    float *likeness; /* by delay */
    rf_arena memory;
} workspace;

static rf_status open_workspace(workspace *w, size_t size, size_t spectra, rf_error *err)
{
    RF_TRY(rf_fftf_open(&w->fft, size, err));
    RF_TAKE(&w->memory, w->spectra, spectra * size, err);
    RF_TAKE(&w->memory, w->likeness, size, err);
    return w->memory.status;
}

/* Fills spectrum n from antenna t, at an energy of 1. */
static void transform(workspace *w, size_t n, const rf_sent *part, size_t t)
{
    for (size_t i = 0; i < part->length; i++)
        w->fft.time[i] = rf_sent_at(part, (ptrdiff_t)i, t);
    rf_fftf_unit_spectrum(&w->fft, part->length, w->spectra + n * w->fft.size);
}

/* Whether, at that shift, the head has half its power at a delay where it had little before. */
static bool is_alias(workspace *w, size_t shift)
{
    rf_fftf_correlate(&w->fft, w->spectra, w->spectra + w->fft.size, shift);
    for (size_t lag = 1; 2 * lag <= w->fft.size; lag++)
        if (2 * rf_norm2f(w->fft.time[lag]) > w->likeness[0] &&
            4 * w->likeness[lag] < w->likeness[0])
            return true;
    return false;
}

static rf_status find_carrier(workspace *w, const rf_sent *sent, size_t head, double reach,
                              double *carrier, rf_error *err)
{
    const rf_padding padding = rf_sent_padding(sent);
    const size_t size = 2 * RF_MIN(head, padding.lit);
    size_t most = (size_t)(reach * (double)size);
    RF_TRY(open_workspace(w, size, 2, err));
    for (size_t t = 0; t < sent->reference->nt; t++) {
        transform(w, 0, &(rf_sent){sent->reference, sent->begin + padding.before, size}, t);
        transform(w, 1, &(rf_sent){sent->reference, sent->begin + padding.before, size / 2}, t);
        rf_fftf_correlate(&w->fft, w->spectra, w->spectra + size, 0);
        for (size_t lag = 0; lag < size; lag++)
            w->likeness[lag] = rf_norm2f(w->fft.time[lag]);
        for (size_t shift = 1; shift <= RF_MIN(most, size / 2); shift++)
            if (is_alias(w, shift) || is_alias(w, size - shift)) {
                *carrier = (double)shift / (double)size;
                most = shift;
            }
    }
    return RF_OK;
}

/* Delayed by so much, the antennas' waveforms are made of each other as wholly as undelayed. Their
 * delays may differ by as little as paths do. */
static rf_status find_delay(workspace *w, const rf_sent *sent, size_t *delay, rf_error *err)
{
    const size_t nt = sent->reference->nt, size = sent->length,
                 slack = RF_MIN(size / (16 * nt), (size_t)4);
    RF_TRY(open_workspace(w, size, nt, err));
    for (size_t t = 0; t < nt; t++)
        transform(w, t, sent, t);
    for (size_t pair = 0; pair < nt * nt; pair++) {
        rf_fftf_correlate(&w->fft, w->spectra + pair / nt * size, w->spectra + pair % nt * size, 0);
        for (size_t lag = 0; lag < size; lag++) {
            float most = 0;
            for (size_t near = size + lag - slack; near <= size + lag + slack; near++)
                most = fmaxf(most, rf_norm2f(w->fft.time[near % size]));
            w->likeness[lag] += most;
        }
    }
    for (size_t lag = size / 2; lag > size / (2 * nt); lag--)
        *delay = w->likeness[lag] > 0.99F * w->likeness[0] ? lag + slack : *delay;
    return RF_OK;
}

rf_status rf_find_ambiguity(const rf_sent *sent, size_t head, double reach, rf_ambiguity *found,
                            rf_error *err)
{
    workspace w[2] = {0};
    *found = (rf_ambiguity){0};
    rf_status status = find_carrier(&w[0], sent, head, reach, &found->carrier, err);
    if (status == RF_OK && sent->reference->nt > 1)
        status = find_delay(&w[1], sent, &found->delay, err);
    for (size_t n = 0; n < RF_LENGTH(w); n++) {
        rf_fftf_close(&w[n].fft);
        rf_arena_free(&w[n].memory);
    }
    return status;
}
