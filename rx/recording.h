/* One recording, from the reader to its snapshots. */
#pragma once

#include "capture/iq/reader.h"
#include "rx/frame_log.h"
#include "rx/tally.h"

typedef struct {
    /* Gets the rejected frames too. It may change the snapshot and the place's tag. */
    rf_status (*take)(void *state, rf_snapshot *snapshot, rf_frame_place *place, rf_error *err);
    void *state;
} rf_frame_sink;

typedef struct {
    rf_frame_tally tally;
    bool more;           /* the reader has just announced another recording */
    bool wrong_period;   /* reading stopped early, and what was given out is not to be trusted */
    char diagnosis[400]; /* empty if there were frames */
} rf_outcome;

/* The reader must have just announced the recording, whose name is `name`. */
rf_status rf_receive_recording(rf_iq_reader *reader, const char *name, const rf_pattern *pattern,
                               const rf_rx_settings *settings, rf_frame_sink sink,
                               rf_outcome *outcome, rf_error *err);
