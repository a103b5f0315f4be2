#include "capture/sounding/ofdm.h"

#include <math.h>

#include "common/math/fft.h"
#include "common/math/linalg.h"
#include "common/math/random.h"
#include "common/memory.h"

/* Recordings are read against this waveform for good, so none of these may change. */
enum { SEED = 1, OVERSAMPLING = 4, ROUNDS = 60, PHASES = 64 };
#define CLIP_LEVEL 1.25 /* in root mean square amplitudes */

static size_t prefix_of(size_t fft)
{
    return fft / 4;
}

static size_t ramp_of(size_t fft)
{
    return fft / 16;
}

/* A radio's filters are flat to about 0.4 of its rate, and its DC removal is a narrow notch. */
static size_t lit_on_each_side(size_t fft)
{
    return fft * 25 / 64;
}

bool rf_ofdm_lights(size_t fft, ptrdiff_t bin)
{
    const size_t distance = (size_t)labs(bin), lowest = RF_MAX(fft / 128, 1);
    return distance >= lowest && distance < lowest + lit_on_each_side(fft);
}

size_t rf_ofdm_samples(const rf_frame *frame)
{
    return frame->ofdm_symbols * (frame->fft + prefix_of(frame->fft)) + ramp_of(frame->fft);
}

/* Leaves the lit bins their phases, in whole steps if any are given, and a magnitude of 1. */
static void keep_phases(rf_fft *fine, size_t fft, double steps)
{
    for (size_t k = 0; k < fine->size; k++) {
        const ptrdiff_t bin = (ptrdiff_t)k - (2 * k < fine->size ? 0 : (ptrdiff_t)fine->size);
        double complex *value = &fine->values[k];
        if (!rf_ofdm_lights(fft, bin))
            *value = 0;
        else if (steps > 0)
            *value = cexp(2 * M_PI * I * round(carg(*value) / (2 * M_PI) * steps) / steps);
        else
            *value /= sqrt(rf_norm2(*value));
    }
}

/* Random phases, with the peaks between the samples clipped off again and again (Van der Ouderaa,
 * Schoukens and Renneboog, 1988). A chirp would have low peaks too, but in a chirp a delay passes
 * for a carrier offset. The last rounding makes the result the same on every machine. */
static void design_symbol(rf_fft *fine, size_t fft, uint64_t number)
{
    const double limit = CLIP_LEVEL * sqrt(2.0 * (double)lit_on_each_side(fft));
    for (size_t k = 0; k < fine->size; k++)
        fine->values[k] =
            cexp(2 * M_PI * I * rf_random_uniform(SEED, RF_DRAW_PHASE, number, (uint32_t)k));
    for (int round = 0; round < ROUNDS; round++) {
        keep_phases(fine, fft, 0);
        fftw_execute(fine->backward);
        for (size_t i = 0; i < fine->size; i++)
            if (rf_norm2(fine->values[i]) > limit * limit)
                fine->values[i] *= limit / sqrt(rf_norm2(fine->values[i]));
        fftw_execute(fine->forward);
    }
    keep_phases(fine, fft, PHASES);
    fftw_execute(fine->backward);
}

/* Neighbours overlap in raised-cosine ramps, which keep the spectrum inside the band. */
static void add_symbol(rf_frame *frame, size_t t, size_t s, const rf_fft *fine)
{
    const size_t fft = frame->fft, prefix = prefix_of(fft), ramp = ramp_of(fft);
    const size_t length = prefix + fft + ramp, start = frame->lead + s * (prefix + fft);
    const double scale = frame->pilot_level / sqrt((double)(fft * frame->nt));
    for (size_t i = 0; i < length; i++) {
        const double inside = (double)RF_MIN(i, length - 1 - i) + 0.5;
        const double rise = sin(M_PI / 2 * fmin(inside / (double)ramp, 1));
        const double complex value = fine->values[(i + fft - prefix) % fft * OVERSAMPLING];
        frame->symbols[(start + i) * frame->nt + t] += (float complex)(scale * rise * rise * value);
    }
}

rf_status rf_ofdm_place(rf_frame *frame, rf_error *err)
{
    /* Frames of other sizes share no symbol, so that wrong settings find nothing. */
    const uint64_t first = ((frame->fft << 13 | frame->ofdm_symbols) << 7 | frame->nt) << 20;
    rf_fft fine;
    const rf_status status = rf_fft_open(&fine, OVERSAMPLING * frame->fft, err);
    for (size_t s = 0; status == RF_OK && s < frame->ofdm_symbols; s++)
        for (size_t t = 0; t < frame->nt; t++) {
            design_symbol(&fine, frame->fft, first + s * frame->nt + t);
            add_symbol(frame, t, s, &fine);
        }
    rf_fft_close(&fine);
    return status;
}
