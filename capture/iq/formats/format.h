/* What an IQ file format provides. Each is one file, and one row of the table in table.c. */
#pragma once

#include "capture/iq/reader.h"
#include "capture/iq/writer.h"
#include "common/io/input.h"
#include "common/io/output.h"

/* One file being read. The reader picks channels, swaps I and Q and cuts; a format does not. */
typedef struct {
    rf_input *in;                 /* the reader's */
    const char *path;             /* NULL if the bytes have no neighbours, as in a pipe */
    const rf_iq_options *options; /* never NULL */
    rf_iq_info info;              /* for open to fill; meta starts as an empty object */
    const char *stored_type;      /* for open to set, if the samples are not stored as info.type */
    const char *variant;          /* for open to set, if the row stands for several formats */
    void *state;                  /* the format's */
} rf_iq_source;

/* One output being written. The writer converts the samples to info.type, which create may change,
 * and hands them over in blocks of at most RF_IQ_BLOCK_BYTES. */
typedef struct {
    rf_iq_destination destination;
    rf_iq_info info;  /* of the current recording */
    uint64_t misfits; /* values that were clipped on their way to an integer type */
    void *state;      /* the format's */
} rf_iq_sink;

typedef struct {
    const char *name;       /* for --to */
    const char *extensions; /* such as ".npy|.mat"; each also stands for itself with ".gz" */
    bool gzipped;           /* whether it can write a name that ends in ".gz" */

    /* Reading; all NULL for a format that is only written. */
    bool packed;                     /* recognised and read before any gzip is unpacked */
    bool (*recognise)(rf_input *in); /* consumes nothing */
    rf_status (*open)(rf_iq_source *source, rf_error *err);
    /* Gives samples, gaps and notes, then RF_END. Only a note's position need be set. If the file
     * goes on with another recording: changes source->info and gives RF_IQ_SOURCE. */
    rf_status (*next)(rf_iq_source *source, rf_iq_event *event, rf_error *err);
    /* Optional, and called only before the first next: passes over at most `count` instants, gaps
     * included, where that is faster than reading them, and says how many. */
    rf_status (*skip)(rf_iq_source *source, uint64_t count, uint64_t *skipped, rf_error *err);
    void (*close)(rf_iq_source *source); /* called if state is set, also after a failed open */

    /* Writing; all NULL for a format that is only read. */
    bool marks_gaps;    /* write takes gaps and notes, with their positions, besides samples */
    bool marks_sources; /* write takes RF_IQ_SOURCE for later recordings; else they are gaps */
    rf_status (*create)(rf_iq_sink *sink, rf_error *err);
    rf_status (*write)(rf_iq_sink *sink, const rf_iq_event *event, rf_error *err);
    /* As rf_output_close; called if state is set, also after a failed create. */
    rf_status (*finish)(rf_iq_sink *sink, rf_status status, rf_error *err);
} rf_iq_format;
