/* Reads IQ in any format, from any number of files, in constant memory. */
#pragma once

#include "capture/iq/iq.h"
#include "common/cli/options.h"
#include "common/io/input.h"

/* What to read and how. All zero is the default of every field. */
typedef struct {
    const char *format; /* of headerless files */
    size_t channels;
    uint64_t offset;
    double rate, frequency;
    const char *variable, *axes;
    bool swap, as_channels;
    rf_indices picks; /* counted from 1 */
    double start, duration;
    uint64_t skip, count;
    size_t threads; /* for formats that decode in parallel; 0 is all cores */
    bool verify;    /* also check the checksums that cost time, such as SigMF's SHA-512 */
} rf_iq_options;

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
        RF_TEXT("var", "NAME", &(o)->variable, "the variable to read from a .mat or .npz file"),   \
        RF_TEXT("axes", "NAMES", &(o)->axes, "the array's axes, such as channel,sample"),          \
        RF_FLAG("swap-iq", &(o)->swap, "exchange I and Q"), RF_IQ_AS_CHANNELS_OPTION(o),           \
        RF_INDICES("rx", &(o)->picks, 1, "channels to keep, counted from 1")
/* These cut each file. */
#define RF_IQ_CUT_OPTIONS(o)                                                                       \
    RF_REAL("start", "SECONDS", &(o)->start, 0, 1e12, "leave out what comes before (0)"),          \
        RF_REAL("duration", "SECONDS", &(o)->duration, 1e-12, 1e12, "keep this much (all)"),       \
        RF_COUNT("skip", "N", &(o)->skip, 0, 0x1p62, "as --start, in samples"),                    \
        RF_COUNT("count", "N", &(o)->count, 1, 0x1p62, "as --duration, in samples")

typedef struct rf_iq_reader rf_iq_reader;

/* Several paths are successive recordings, which must have the same number of channels; "-" is
 * standard input. The paths, and what options points to, must outlive the reader. options may be
 * NULL. */
rf_iq_reader *rf_iq_open(const char *const *paths, size_t count, const rf_iq_options *options,
                         rf_error *err);
/* The same for one input that is already open, packed or not. Takes it over, also on failure. */
rf_iq_reader *rf_iq_open_input(rf_input *in, const rf_iq_options *options, rf_error *err);
void rf_iq_close(rf_iq_reader *reader); /* NULL is allowed */

/* The current recording: the first after opening, then that of the latest RF_IQ_SOURCE. Its type,
 * rate and frame settings may differ from one recording to the next. */
const rf_iq_info *rf_iq_about(const rf_iq_reader *reader);
/* The current recording's name for messages and traces. */
const char *rf_iq_name(const rf_iq_reader *reader);
/* Its file's format, and the type in which that stores the samples. */
const char *rf_iq_format_name(const rf_iq_reader *reader);
const char *rf_iq_stored_type(const rf_iq_reader *reader);

/* The next event, or RF_END. Blocks of samples have any length, usually some ten thousand instants.
 * A note comes before the samples that it covers. Damage to one of our own formats is told through
 * rf_report_loss, and becomes a gap. */
rf_status rf_iq_next(rf_iq_reader *reader, rf_iq_event *event, rf_error *err);
