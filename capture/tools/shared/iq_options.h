/* The options of the tools that read or write IQ. */
#pragma once

#include "capture/iq/reader.h"
#include "capture/iq/writer.h"
#include "common/cli/options.h"

/* What a headerless file cannot say. */
#define RF_IQ_RAW_OPTIONS(o)                                                                       \
    RF_TEXT("format", "TYPE", &(o)->format,                                                        \
            "sample type of headerless files: sc8, cu8, sc16, cf32, cf64; add _be if big-endian"), \
        RF_SIZE("iq-channels", "N", &(o)->channels, 1, RF_MAX_ANTENNAS,                            \
                "channels interleaved in each headerless file (1)"),                               \
        RF_COUNT("offset", "BYTES", &(o)->offset, 0, 0x1p62,                                       \
                 "bytes before the first sample of a headerless file (0)"),                        \
        RF_REAL("rate", "HZ", &(o)->rate, 1, 1e12, "samples per second (as the file says)")
#define RF_IQ_AS_CHANNELS_OPTION(o)                                                                \
    RF_FLAG("as-channels", &(o)->as_channels, "the files are the antennas of one recording")
/* The options of every tool that reads recordings. */
#define RF_IQ_OPTIONS(o)                                                                           \
    RF_IQ_RAW_OPTIONS(o),                                                                          \
        RF_REAL("freq", "HZ", &(o)->frequency, 1, 1e12, "carrier frequency (as the file says)"),   \
        RF_TEXT("var", "NAME", &(o)->variable,                                                     \
                "the variable of a .mat, .npz or HDF5 file, or two as RE,IM"),                     \
        RF_TEXT("axes", "NAMES", &(o)->axes, "the array's axes, such as channel,sample"),          \
        RF_FLAG("swap-iq", &(o)->swap, "exchange I and Q"), RF_IQ_AS_CHANNELS_OPTION(o),           \
        RF_INDICES("rx", &(o)->picks, 1, "channels to keep, counted from 1")
/* These cut each file. */
#define RF_IQ_CUT_OPTIONS(o)                                                                       \
    RF_REAL("start", "SECONDS", &(o)->start, 0, 1e12, "leave out what comes before (0)"),          \
        RF_REAL("duration", "SECONDS", &(o)->duration, 1e-12, 1e12, "keep this much (all)"),       \
        RF_COUNT("skip", "N", &(o)->skip, 0, 0x1p62, "as --start, in samples"),                    \
        RF_COUNT("count", "N", &(o)->count, 1, 0x1p62, "as --duration, in samples")

#define RF_IQ_OUTPUT_OPTIONS(d)                                                                    \
    RF_OUTPUT_OPTION(&(d)->path, "write here: .iq (the stream), .sigmf-data, .sigmf-data.gz, "     \
                                 ".sigmf, .sigmf-collection, .sc16, .cf32, .wav, .npy, .mat ..."), \
        RF_TEXT("to", "FORMAT", &(d)->format, "the output's format, whatever its name"),           \
        RF_TEXT("sample-type", RF_SAMPLE_TYPES, &(d)->sample_type,                                 \
                "how a format with a header stores samples (as they come)")
