/* What the flat receiver has to tell of a whole recording. */
#pragma once

#include "rx/sync/tracker.h"
#include "rx/tally.h"

/* For a frame that is kept. */
void rf_flat_count_echoes(rf_frame_tally *tally, const rf_snapshot *snapshot);
/* Adds what the tracker saw, and warns of all that the user of the trace should know. */
void rf_flat_conclude(rf_frame_tally *tally, const rf_tracker *tracker, const char *name,
                      rf_error *err);
