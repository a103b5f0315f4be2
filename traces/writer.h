/* Writes a trace snapshot by snapshot, in constant memory. */
#pragma once

#include "traces/trace.h"

#define RF_TRACE_FORMATS "trace|npy|mat|csv"

/* All zero writes the container to standard output. */
typedef struct {
    const char *path;
    const char *format;   /* one of RF_TRACE_FORMATS, or NULL to go by the extension */
    bool subcarrier_axis; /* an array is [instant, subcarrier, rx, tx] */
} rf_trace_destination;

typedef struct rf_trace_writer rf_trace_writer;

/* meta, which may be NULL, is copied into the header: "commands" and any settings. */
rf_trace_writer *rf_trace_create(const rf_trace_destination *destination, size_t nr, size_t nt,
                                 const json_t *meta, rf_error *err);
/* Declares the next source, numbered from 0, before its first snapshot. about may be NULL.
 * Snapshots come in the order of their sources. */
rf_status rf_trace_add_source(rf_trace_writer *writer, const char *name, const json_t *about,
                              rf_error *err);
rf_status rf_trace_append(rf_trace_writer *writer, const float complex *h,
                          const rf_snapshot_tag *tag, rf_error *err);
/* Facts that are known only later, such as a receiver's counts. Readers merge them into meta. */
rf_status rf_trace_add_facts(rf_trace_writer *writer, const json_t *facts, rf_error *err);
/* As rf_output_close. */
rf_status rf_trace_finish(rf_trace_writer *writer, rf_status status, rf_error *err);

/* Writes a whole trace with its sources and meta. */
rf_status rf_trace_save(const rf_trace *trace, const rf_trace_destination *destination,
                        rf_error *err);
