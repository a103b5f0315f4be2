/* What the flat receiver has to tell of a whole recording. */
#pragma once

#include "rx/diagnosis/excerpt.h"
#include "rx/sync/tracker.h"
#include "rx/tally.h"

/* Start from {0}. */
typedef struct {
    bool unexplained; /* the first frames leave much that is no steady noise */
    /* Kept frames by the binary exponent of their noise, and those in which it rivals the signal.
     */
    uint64_t octaves[256], loud[256];
} rf_flat_findings;

/* For a frame that is kept. */
void rf_flat_count(rf_flat_findings *findings, rf_frame_tally *tally, const rf_snapshot *snapshot);
/* Adds what the tracker saw, and warns of all that the user of the trace should know. */
void rf_flat_conclude(const rf_flat_findings *findings, rf_frame_tally *tally,
                      const rf_tracker *tracker, const rf_excerpt *excerpt, const char *name,
                      rf_error *err);
