/* The options of the tools that send or look for the sounding frame. */
#pragma once

#include "capture/sounding/frame.h"
#include "common/cli/options.h"

#define RF_FRAME_OPTIONS(o)                                                                        \
    RF_TEXT("frame", "FILE", &(o)->file, "frame settings as JSON; the options below override it"), \
        RF_TEXT("waveform", "NAME", &(o)->waveform,                                                \
                "flat (default), or ofdm for the wideband frame"),                                 \
        RF_OPTIONAL("fft", "N", &(o)->fft, "points of the subcarrier grid (256 for ofdm)"),        \
        RF_OPTIONAL("ofdm-symbols", "N", &(o)->ofdm_symbols,                                       \
                    "symbols of the wideband frame (2 for each antenna, at least 4)"),             \
        RF_OPTIONAL("nt", "N", &(o)->nt, "transmit antennas (2)"),                                 \
        RF_OPTIONAL("sps", "N", &(o)->sps, "samples per symbol (2)"),                              \
        RF_OPTIONAL("rolloff", "X", &(o)->rolloff, "roll-off of the root raised cosine (0.35)"),   \
        RF_OPTIONAL("taps", "N", &(o)->taps, "its taps; an even number is raised by one (33)"),    \
        RF_OPTIONAL("lead", "N", &(o)->lead, "zero symbols before the pulses (18)"),               \
        RF_OPTIONAL("pulses", "N", &(o)->pulses, "number of pulses (16)"),                         \
        RF_OPTIONAL("pulse-spacing", "N", &(o)->pulse_spacing,                                     \
                    "symbols from pulse to pulse (10)"),                                           \
        RF_OPTIONAL("pulse-level", "X", &(o)->pulse_level, "amplitude of the pulses (1)"),         \
        RF_INDICES("pulse-tx", &(o)->pulse_tx, 1, "antennas that send the pulses, from 1 (1)"),    \
        RF_TEXT("pilots", "FILE", &(o)->pilots, "pilots as sent, a complex array [tx, symbol]"),   \
        RF_OPTIONAL("pilot-length", "N", &(o)->pilot_length, "built-in pilots per antenna (256)"), \
        RF_OPTIONAL("pilot-level", "X", &(o)->pilot_level,                                         \
                    "amplitude of the built-in pilots (0.25)"),                                    \
        RF_OPTIONAL("tail", "N", &(o)->tail, "zero symbols after the pilots (0)")
