/* Reads IQ in any format, from any number of files, in constant memory. */
#pragma once

#include "capture/iq/iq.h"
#include "common/io/input.h"
#include "common/numbers.h"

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
    size_t threads;          /* for formats that decode in parallel; 0 is all cores */
    bool verify;             /* also check the checksums that cost time, such as SigMF's SHA-512 */
    bool caller_checks_type; /* of headerless files, as one that knows the signal does better */
} rf_iq_options;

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
