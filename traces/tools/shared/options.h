/* The options of the tools that read or write traces. */
#pragma once

#include "common/cli/options.h"
#include "traces/channel.h"
#include "traces/subcarriers.h"
#include "traces/writer.h"

#define RF_CHANNEL_HELP "a trace, a fitted model, or a model such as rayleigh:nr=4:nt=4"

/* For a tool that has a --fft or a --rate of its own. */
#define RF_TRACE_OPTIONS_BUT_GRID(o)                                                               \
    RF_TEXT("var", "NAME", &(o)->variable,                                                         \
            "the variable of a .mat, .npz or HDF5 file, or two as RE,IM"),                         \
        RF_TEXT("axes", "NAMES", &(o)->axes, "the array's axes, such as time,subcarrier,rx,tx"),   \
        RF_TEXT("path-delays", "NAME", &(o)->path_delays,                                          \
                "the delays in seconds of the axis `path`, to sum it on subcarriers"),             \
        RF_INDICES("rx", &(o)->rx, 1, "receive antennas to keep, counted from 1"),                 \
        RF_INDICES("tx", &(o)->tx, 1, "transmit antennas to keep, counted from 1"),                \
        RF_INDICES("subcarriers", &(o)->subcarriers, 0,                                            \
                   "subcarriers to keep, counted from 0, such as 6-24,26"),                        \
        RF_TEXT("csi-scale", RF_CSI_SCALES, &(o)->csi_scale,                                       \
                "units of a CSI log (Intel 5300: rssi; the others: raw)"),                         \
        RF_TEXT("csi-shape", "NRxNT", &(o)->csi_shape,                                             \
                "the packets to keep from a CSI log, such as 3x2, or 3x2:2 for the next such "     \
                "group (the commonest)"),                                                          \
        RF_TEXT("csi-mapping", RF_CSI_MAPPINGS, &(o)->csi_mapping,                                 \
                "the sender's spatial mapping, to undo in an Intel log (none)"),                   \
        RF_TEXT("sender", "MAC", &(o)->sender,                                                     \
                "whose packets to keep from a CSI log (the commonest)"),                           \
        RF_TEXT("drop", "KINDS", &(o)->drop,                                                       \
                "leave out what the screen finds: nulls, wild, zeros, padded or all")
#define RF_PATH_FFT_OPTION(o)                                                                      \
    RF_SIZE("fft", "N", &(o)->fft, 2, RF_MAX_SUBCARRIERS,                                          \
            "with --path-delays: how many subcarriers")
#define RF_TRACE_OPTIONS(o)                                                                        \
    RF_TRACE_OPTIONS_BUT_GRID(o), RF_PATH_FFT_OPTION(o),                                           \
        RF_REAL("rate", "HZ", &(o)->rate, 1, 1e12,                                                 \
                "with --path-delays: the sample rate, which they span")
#define RF_NORMALIZE_OPTION(o)                                                                     \
    RF_CHOICE("normalize", RF_NORMALIZATIONS, &(o)->normalize,                                     \
              "what is scaled to a mean |h|^2 of 1 (trace)")
#define RF_KEEP_NULLS_OPTION(o)                                                                    \
    RF_FLAG("keep-nulls", &(o)->keep_nulls, "accept subcarriers that carry no signal")
/* All of them, for a tool that works on the channel as a whole. */
#define RF_CHANNEL_OPTIONS(o)                                                                      \
    RF_HEADING("Reading a trace"), RF_TRACE_OPTIONS(o), RF_NORMALIZE_OPTION(o),                    \
        RF_KEEP_NULLS_OPTION(o)

#define RF_TRACE_OUTPUT_OPTIONS(d)                                                                 \
    RF_OUTPUT_OPTION(&(d)->path, "write the trace here: .trace, .npy, .mat or .csv"),              \
        RF_TEXT("to", RF_TRACE_FORMATS, &(d)->format, "the output's format, whatever its name"),   \
        RF_FLAG("subcarrier-axis", &(d)->subcarrier_axis,                                          \
                "write .npy and .mat as [instant, subcarrier, rx, tx]")
