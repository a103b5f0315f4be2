#include "capture/sounding/waveform.h"

#include <math.h>

#include "capture/sounding/ofdm.h"
#include "common/memory.h"

/* t is in symbols. */
static double root_raised_cosine(double t, double rolloff)
{
    const double x = 4 * rolloff * t;
    if (fabs(t) < 1e-9)
        return 1 - rolloff + 4 * rolloff / M_PI;
    if (fabs(1 - x * x) < 1e-8) {
        const double angle = M_PI / (4 * rolloff);
        return rolloff / M_SQRT2 * ((1 + 2 / M_PI) * sin(angle) + (1 - 2 / M_PI) * cos(angle));
    }
    return (sin(M_PI * t * (1 - rolloff)) + x * cos(M_PI * t * (1 + rolloff))) /
           (M_PI * t * (1 - x * x));
}

double rf_frame_pulse(const rf_frame *frame, double offset)
{
    return frame->filter_scale * root_raised_cosine(offset / (double)frame->sps, frame->rolloff);
}

static void make_filter(rf_frame *frame)
{
    const double centre = (double)(frame->taps - 1) / 2;
    double energy = 0;
    frame->filter_scale = 1;
    for (size_t i = 0; i < frame->taps; i++)
        energy += pow(rf_frame_pulse(frame, (double)i - centre), 2);
    frame->filter_scale = 1 / sqrt(energy);
    for (size_t i = 0; i < frame->taps; i++)
        frame->filter[i] = (float)rf_frame_pulse(frame, (double)i - centre);
}

static void place_symbols(rf_frame *frame)
{
    const size_t nt = frame->nt, length = frame->pilot_length;
    for (size_t t = 0; t < nt; t++) {
        for (size_t p = 0; p < frame->pulses && frame->pulse_antennas >> t & 1; p++)
            frame->symbols[(frame->lead + p * frame->pulse_spacing) * nt + t] =
                (float)frame->pulse_level;
        for (size_t k = t * length; k < (t + 1) * length; k++)
            frame->symbols[(frame->pilots_start + k) * nt + t] = frame->pilots[k];
    }
}

rf_status rf_frame_shape(rf_frame *frame, rf_error *err)
{
    frame->symbols = rf_alloc(frame->length * frame->nt, sizeof *frame->symbols, err);
    frame->filter = rf_alloc(frame->taps, sizeof *frame->filter, err);
    if (!frame->symbols || !frame->filter)
        return RF_FAILED;
    make_filter(frame);
    if (frame->fft)
        return rf_ofdm_place(frame, err);
    place_symbols(frame);
    return RF_OK;
}

float complex *rf_frame_burst(const rf_frame *frame, rf_error *err)
{
    const size_t nt = frame->nt;
    float complex *samples = rf_alloc((frame->period + frame->taps - 1) * nt, sizeof *samples, err);
    for (size_t k = 0; samples && k < frame->length; k++)
        for (size_t t = 0; t < nt; t++) {
            const float complex symbol = frame->symbols[k * nt + t];
            for (size_t i = 0; symbol != 0 && i < frame->taps; i++)
                samples[(k * frame->sps + i) * nt + t] += symbol * frame->filter[i];
        }
    return samples;
}

float complex *rf_frame_waveform(const rf_frame *frame, rf_error *err)
{
    float complex *samples = rf_frame_burst(frame, err);
    const size_t period = frame->period * frame->nt;
    for (size_t i = 0; samples && i < (frame->taps - 1) * frame->nt; i++)
        samples[i % period] += samples[period + i];
    return samples;
}
