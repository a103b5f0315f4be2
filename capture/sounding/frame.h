/* The sounding frame. The flat one is zeros, a train of pulses, each antenna's pilots in turn, and
 * more zeros. The wideband one has OFDM symbols between its zeros; each of its samples counts as a
 * symbol here, under a filter of one tap. */
#pragma once

#include <complex.h>
#include <jansson.h>
#include <stdint.h>

#include "common/limits.h"
#include "common/numbers.h"

enum {
    RF_MAX_SPS = 256,
    RF_MAX_TAPS = 8191,
    RF_MIN_FFT = 16,
    RF_MAX_FFT = 8192,
    RF_MAX_FRAME_VALUES = 1 << 24, /* samples of one frame, times antennas */
};

/* Read-only once made. Lengths and starts are in symbols. */
typedef struct {
    size_t nt;
    size_t fft; /* points of a wideband frame's grid; 0 for the flat frame */
    size_t ofdm_symbols;
    size_t sps, taps; /* taps is odd: as in GNU Radio, an even number is raised by one */
    double rolloff;
    size_t lead, tail;            /* zeros before the pulses and after the pilots */
    size_t pulses, pulse_spacing; /* pulses may be 0 */
    double pulse_level;
    uint64_t pulse_antennas; /* bit t: antenna t, from 0, sends the pulses */
    size_t pilot_length;
    double pilot_level;    /* root mean square of the pilots; in OFDM, of all antennas' together */
    bool custom_pilots;    /* false for the built-in sequence */
    float complex *pilots; /* [nt][pilot_length], as sent */

    /* Pulse p is symbol lead + p * pulse_spacing.
     * Pilot k of antenna t is symbol pilots_start + t * pilot_length + k. */
    size_t pilots_start;
    size_t length;          /* of the whole frame */
    size_t period;          /* length * sps: samples from one frame to the next */
    float complex *symbols; /* [length][nt] */
    float *filter;          /* [taps]: root raised cosine, of unit energy */
    double filter_scale;    /* what brought the taps to unit energy */
} rf_frame;

/* Settings that override others. All zero means that nothing was given. */
typedef struct {
    const char *file, *pilots, *waveform;
    rf_optional nt, fft, ofdm_symbols, sps, rolloff, taps, lead, tail;
    rf_optional pulses, pulse_spacing, pulse_level, pilot_length, pilot_level;
    rf_indices pulse_tx; /* counted from 1 */
} rf_frame_options;

/* Whether any frame option was given. */
bool rf_frame_options_given(const rf_frame_options *options);

/* The defaults, overridden by `settings` (the object "frame" of a stream's header), or by the file
 * of --frame in its place, and then by the other options. Either argument may be NULL. */
rf_frame *rf_frame_create(const rf_frame_options *options, const json_t *settings, rf_error *err);
void rf_frame_free(rf_frame *frame); /* NULL is allowed */

/* Every setting, with the pilots unless they are built in: a document of kind "frame". */
json_t *rf_frame_to_json(const rf_frame *frame);

/* The pulse at `offset` samples from its centre, on the scale of the taps and not truncated:
 * filter[i] is rf_frame_pulse(frame, i - taps / 2). */
double rf_frame_pulse(const rf_frame *frame, double offset);

/* One period of the frame sent in a loop, [period][nt]. The filter is causal, so symbol k peaks at
 * sample k * sps + taps / 2, modulo the period. Free the result. */
float complex *rf_frame_waveform(const rf_frame *frame, rf_error *err);
/* One frame with silence around it, [period + taps - 1][nt], timed alike. Free the result. */
float complex *rf_frame_burst(const rf_frame *frame, rf_error *err);
