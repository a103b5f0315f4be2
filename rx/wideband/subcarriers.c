#include "rx/wideband/subcarriers.h"

#include <cblas.h>
#include <string.h>

#include "rx/wideband/fit/floor.h"

enum { COLOUR_EVERY = 32 }; /* frames; it costs a third of a fit, and changes slowly */

rf_status rf_subcarriers_set(rf_subcarriers *g, const rf_frame_survey *survey, bool flat,
                             rf_error *err)
{
    const rf_equations *e = &survey->fitter.equations;
    const rf_band *band = &survey->band;
    const rf_frame *frame = e->sent.reference->frame;
    rf_subcarriers_close(g);
    *g = (rf_subcarriers){.flat = flat, .count = flat ? 1 : band->count};
    RF_TAKE(&g->memory, g->variances, g->count, err);
    RF_TAKE(&g->memory, g->turns, band->size, err);
    RF_TRY(g->memory.status);

    for (size_t t = 0; t < e->nt; t++) {
        g->level += e->energies[t] / ((double)e->sending * e->occupancy);
        for (size_t k = 0; k < g->count; k++)
            g->variances[k] += (flat ? 1 / e->energies[t]
                                     : rf_equations_variance(e, t, rf_band_frequency(band, k))) /
                               (double)e->nt;
    }
    for (size_t k = 0; k < g->count; k++)
        g->variance += g->variances[k] / (double)g->count;
    g->level = frame ? frame->pilot_level * frame->pilot_level : g->level;
    return rf_fftf_open(&g->fft, band->size, err);
}

void rf_subcarriers_close(rf_subcarriers *g)
{
    rf_fftf_close(&g->fft);
    rf_arena_free(&g->memory);
    *g = (rf_subcarriers){0};
}

static void transform(rf_subcarriers *g, const rf_frame_survey *survey, double delay,
                      float complex *h)
{
    const rf_tap_fitter *f = &survey->fitter;
    const rf_band *band = &survey->band;
    const size_t size = band->size, links = f->nr * f->equations.nt, taps = f->equations.taps;
    const rf_tap_kernels *kernels = f->equations.convolver.kernels;
    rf_phasors(g->turns, size, -delay / 2, delay / (double)size); /* which take the delay out */
    for (size_t link = 0; link < links; link++) {
        /* Alternating signs put the carrier in the middle. */
        float complex *values = g->fft.time, mean = 0;
        memset(values, 0, size * sizeof *h);
        for (size_t l = 0, at = 0; l < taps; l++, at = at + 1 < size ? at + 1 : 0)
            values[at] += (l % 2 ? -1.0f : 1.0f) * f->taps[link * taps + l];
        fftwf_execute(g->fft.forward);
        kernels->multiply(values, (rf_rows){g->fft.frequency, 0}, (rf_rows){g->turns, 0}, 1, false,
                          size);
        for (size_t k = 0; !g->flat && k < band->count; k++)
            h[k * links + link] = values[band->positions[k]];
        for (size_t k = 0; g->flat && k < band->count; k++)
            h[link] = mean += values[band->positions[k]] / (float)band->count;
    }
}

void rf_subcarriers_estimate(rf_subcarriers *g, rf_frame_survey *survey, const rf_tap_fit *fit,
                             double position, bool sound, rf_estimate *estimate)
{
    rf_tap_fitter *f = &survey->fitter;
    const size_t entries = g->count * f->nr * f->equations.nt;
    estimate->taps = survey->taps;
    estimate->subcarriers = g->count;
    estimate->positions = g->flat ? NULL : survey->band.positions;
    estimate->residual = estimate->held_out = estimate->distortion = NAN;
    estimate->signal = estimate->n0 = NAN;
    if (!fit->finite)
        return;
    if (!sound || g->frames % COLOUR_EVERY == 0)
        g->colour = rf_residual_colour(f, fit);
    g->frames = sound ? g->frames + 1 : 0;
    transform(g, survey, position - (double)fit->origin, estimate->h);
    float complex energy;
    cblas_cdotc_sub((int)entries, estimate->h, 1, estimate->h, 1, &energy);
    const double density = fit->noise * g->colour;
    for (size_t k = 0; k < g->count; k++)
        estimate->noise[k] = (float)(density * g->variances[k]);
    const double noise = rf_noise_floor(f, survey->samples, fit);
    const double signal = fit->signal * (double)f->equations.rows / (double)f->equations.sending;
    estimate->residual = fit->residual / signal;
    estimate->held_out = fit->held_out / signal;
    estimate->distortion = (fit->noise - noise) / signal;
    estimate->n0 = noise < fit->noise ? noise : density;
    estimate->signal = g->level * crealf(energy) / (double)entries;
    estimate->error = g->level * density * g->variance;
    /* Clipping shows as distortion, unless the noise hides it or is itself clipped. */
    const bool clean = noise == fit->noise && signal > 30 * noise;
    estimate->clipped = !clean && rf_is_clipped(f, survey->samples, fit);
}
