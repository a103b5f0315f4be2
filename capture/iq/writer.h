/* Writes IQ in any format, in constant memory. */
#pragma once

#include "capture/iq/iq.h"
#include "common/numbers.h"

/* All zero writes the container to standard output. */
typedef struct {
    const char *path;
    const char *format;      /* a format's name, or NULL to go by the extension */
    const char *sample_type; /* one of RF_SAMPLE_TYPES, or NULL to keep the recording's */
    const char *variable;    /* of an array, or the stem of its columns; NULL is "iq" */
    size_t threads;          /* for formats that compress in parallel; 0 is all cores */
    uint64_t instants;       /* that will come, if known, so that too many are refused at once */
    bool split;              /* one file for each channel: NAME_ch1.EXT and so on */
    bool live; /* write in place, so that a crash loses little; never replaces a file */
} rf_iq_destination;

typedef struct rf_iq_writer rf_iq_writer;

/* info describes the first recording, and is copied. command, which may be NULL, joins the
 * provenance of every recording, and must outlive the writer, like the destination's strings. */
rf_iq_writer *rf_iq_create(const rf_iq_destination *destination, const rf_iq_info *info,
                           const char *command, rf_error *err);
/* Events as a reader gives them. The writer counts the positions of samples and gaps itself, and
 * the first recording's RF_IQ_SOURCE may be left out. A format that cannot mark a gap or a new
 * recording joins the samples, with a warning. */
rf_status rf_iq_write(rf_iq_writer *writer, const rf_iq_event *event, rf_error *err);
rf_status rf_iq_write_samples(rf_iq_writer *writer, const void *samples, size_t count,
                              rf_error *err);
/* As rf_output_close. */
rf_status rf_iq_finish(rf_iq_writer *writer, rf_status status, rf_error *err);
