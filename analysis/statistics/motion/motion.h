/* What really changes in a trace, without its dead links and the radio's steps of gain and phase,
 * and how many independent looks at the channel that gives. */
#pragma once

#include "analysis/statistics/motion/dead_links.h"

typedef struct {
    const rf_trace *trace; /* the given one, or a copy with steps and dead links taken out */
    rf_trace *copy;
    rf_dead_links dead;
    double steps_db;             /* rms, of the chains whose gain steps; 0 if none does */
    rf_envelope_moments pattern; /* of that trace, by subcarrier */
    double fixed; /* the share of its envelopes' variance that is over the band, and lasts */
    /* Of the given trace: each link's share that is fixed, and the share that is steps. */
    double link_fixed[RF_MAX_LINKS], step_share;
} rf_motion;

/* The trace is borrowed. Call rf_motion_free afterwards, also on failure. */
rf_status rf_motion_find(const rf_trace *trace, const rf_layout *layout, rf_motion *motion,
                         rf_error *err);
void rf_motion_free(rf_motion *motion);
/* Says what was left out of these results for the file `name`. */
void rf_motion_tell(const rf_motion *motion, const char *name, const char *results, rf_error *err);

typedef struct {
    double instants, subcarriers;
} rf_independence;

/* If what changes is worth so many, and this share of the variance does not change. */
double rf_independent_instants(double changing, double fixed);
/* blocks are those of motion->trace. */
rf_status rf_motion_independence(const rf_motion *motion, const rf_layout *layout,
                                 const rf_blocks *blocks, rf_independence *independent,
                                 rf_error *err);
