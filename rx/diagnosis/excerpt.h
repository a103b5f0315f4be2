/* Sits between the reader and the receiver, and keeps the loudest stretch of the recording until
 * told to stop, so that a recording without frames can be diagnosed even from a pipe. */
#pragma once

#include "rx/samples.h"

typedef struct {
    rf_event_source source;
    rf_sample_type type;
    size_t channels, capacity;
    bool watching;
    float complex *best, *current; /* [instant][channel] */
    size_t best_count, current_count;
    double best_score;
    uint64_t instants; /* seen while watching */
} rf_excerpt;

/* Close it also after a failure. */
rf_status rf_excerpt_open(rf_excerpt *excerpt, rf_event_source source, const rf_iq_info *info,
                          rf_error *err);
void rf_excerpt_close(rf_excerpt *excerpt);

/* Gives the events of the source unchanged. */
rf_event_source rf_excerpt_outlet(rf_excerpt *excerpt);
/* Lets the last, short stretch compete too. */
void rf_excerpt_finish(rf_excerpt *excerpt);
