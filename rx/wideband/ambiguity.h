/* The ways in which a waveform looks like itself, so that no fit can tell them apart. */
#pragma once

#include "rx/wideband/sent.h"

typedef struct {
    double carrier; /* the least offset that passes for a delay, as in a chirp; 0 for none */
    size_t delay;   /* one that only exchanges the antennas of a loop, or turns them; 0 for none */
} rf_ambiguity;

/* Carrier offsets are tried on the first `head` samples, up to `reach`. */
rf_status rf_find_ambiguity(const rf_sent *sent, size_t head, double reach, rf_ambiguity *found,
                            rf_error *err);
