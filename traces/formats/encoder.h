/* The formats in which a trace is written. A new one is a file here and a row in writer.c. */
#pragma once

#include "traces/trace.h"

typedef struct {
    const char *path, *format;
    size_t nr, nt;
    const json_t *meta; /* may be NULL */
} rf_trace_target;

typedef struct {
    void *(*create)(const rf_trace_target *target, rf_error *err);
    /* Stores a source's declaration or late facts. NULL where the format has no room for them. */
    rf_status (*annotate)(void *state, const json_t *annotation, rf_error *err);
    rf_status (*append)(void *state, const float complex *h, const rf_snapshot_tag *tag,
                        rf_error *err);
    rf_status (*finish)(void *state, rf_status status, rf_error *err); /* as rf_output_close */
} rf_trace_encoder;

extern const rf_trace_encoder rf_container_encoder, rf_array_encoder, rf_subcarrier_array_encoder,
    rf_csv_encoder;
