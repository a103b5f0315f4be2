/* Tells fades from silence. A frame that is too weak to prove itself is held back until its
 * neighbours are known, and is then passed on as faded, or forgotten as silence. */
#pragma once

#include "rx/screen/sounding.h"

typedef struct {
    rf_sounding_sink sink;
    double terms; /* the mean statistic of noise */
    rf_sounding *held;
    size_t count, capacity;

    bool in_lock;    /* a confirmed frame on this grid comes before those held */
    bool contiguous; /* nothing was left out since the latest that was passed on */
    bool after_drop;
    double statistic, noise;  /* of the latest confirmed frame */
    double mean, mean_square; /* of recent confirmed frames' statistic */
    uint64_t confirmed, silences;
} rf_presence;

/* `links` is Nr Nt. */
rf_presence rf_presence_start(size_t links, rf_sounding_sink sink);
void rf_presence_close(rf_presence *presence);

/* The next frame of the grid. */
rf_status rf_presence_add(rf_presence *presence, rf_sounding *sounding, rf_error *err);
/* Forgets the frames since the latest confirmed one, which will be given again. */
void rf_presence_retract(rf_presence *presence);
/* Forgets those of them that start after `start`. */
void rf_presence_cut(rf_presence *presence, double start);

typedef enum {
    RF_BREAK_EDGE, /* the samples end, or the reason is marked */
    RF_BREAK_SILENCE,
    RF_BREAK_INTERLUDE, /* another signal, such as a payload, fills several periods */
    RF_BREAK_DROP,      /* the next frame of the new grid comes too early for one to lie between */
    RF_BREAK_TORN,      /* a drop, with the remains of a frame between the grids */
} rf_break;

/* The grid ends here. */
rf_status rf_presence_break(rf_presence *presence, rf_break reason, rf_error *err);
