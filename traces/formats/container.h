/* A trace in the stream container. docs/files/traces.md gives the bytes. */
#pragma once

#include "traces/trace.h"

#define RF_TRACE_KIND "trace"

enum {
    RF_TRACE_LAYOUT = 1, /* raised only for a change that older readers must refuse */
    RF_TAG_BYTES = 28,   /* new fields go after these, and raise the header's "tag_bytes" */
};

/* The stored fields are those of the struct, without its padding at the end. */
_Static_assert(offsetof(rf_snapshot_tag, time) == 0 && offsetof(rf_snapshot_tag, instant) == 8 &&
                   offsetof(rf_snapshot_tag, subcarrier) == 16 &&
                   offsetof(rf_snapshot_tag, source) == 20 &&
                   offsetof(rf_snapshot_tag, noise) == 24,
               "the stored tag is promised for good");
