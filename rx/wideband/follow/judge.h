/* Holds frames back until their neighbours are known, and then keeps or rejects each. */
#pragma once

#include "common/memory.h"
#include "rx/tally.h"

enum { RF_JUDGE_NEIGHBOURS = 8, RF_JUDGE_RING = 96 }; /* on each side, and in all */

typedef struct {
    rf_estimate estimate;
    double held_out, signal; /* powers per sample */
    double terms;            /* independent values in held_out */
    /* The fitted energy in units of the noise, and its mean under noise alone. */
    double statistic, freedom;
    bool confirmed; /* that is more than noise would give */
    bool silent;    /* it was not sent after all */
    bool broken;    /* the grid changes next to it, as samples were lost */
} rf_case;

typedef struct {
    rf_estimate_sink sink;
    rf_frame_tally *tally;
    size_t links, values, capacity; /* the last two for the H of waiting frames */
    bool alone;                     /* frames say nothing about each other */
    bool fades;                     /* the channel has been seen to */
    rf_case ring[RF_JUDGE_RING];
    uint64_t added, given;
    size_t unconfirmed; /* the latest so many may be a fade, or silence */
    float complex *h;
    float *noise;
    rf_arena memory;
} rf_judge;

/* Set sink, tally and alone first. Close it also after a failure. */
rf_status rf_judge_open(rf_judge *j, size_t subcarriers, size_t links, rf_error *err);
void rf_judge_close(rf_judge *j);

/* The case to fill in next, with room for its H. */
rf_case *rf_judge_blank(rf_judge *j);
rf_status rf_judge_add(rf_judge *j, rf_error *err);
/* Whether there is no room to wait any longer for a confirmed frame. */
bool rf_judge_gives_up(const rf_judge *j);
/* The grid ends here, so the unconfirmed frames were silence. Returns the last of the others, if
 * it still waits. */
rf_case *rf_judge_end_grid(rf_judge *j);
rf_status rf_judge_flush(rf_judge *j, rf_error *err);
