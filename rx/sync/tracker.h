/* Goes through one recording: finds a frame, goes back for those before it, follows the grid until
 * it is lost, and searches again. */
#pragma once

#include "rx/screen/presence.h"
#include "rx/screen/queue.h"
#include "rx/sync/lock.h"
#include "rx/sync/search.h"

/* By this many confirmed frames, the settings are judged. */
enum { RF_FIRST_FRAMES = 64 };

typedef struct {
    const rf_pattern *pattern;
    rf_samples samples;
    rf_fitter fitter;
    rf_precedent precedent;
    rf_search search;
    rf_presence presence;
    rf_queue queue;
    size_t history;   /* frames that can be gone back for */
    int64_t slack;    /* samples by which a window may stick out of the recording */
    double threshold; /* the statistic that confirms a frame at a known place */

    int64_t floor; /* no frame that starts before this is wanted any more */
    bool in_lock;  /* `last` is the latest confirmed frame, and the samples since then are held */
    rf_lock last;
    double last_signal;
    double quietest; /* residual of recent frames */

    uint64_t confirmed, in_step; /* frames, and those of them that came one period after another */
    uint64_t nonstationary;      /* confirmed frames whose residual is no steady noise */
    double signal, noise;        /* summed over the confirmed frames */
    /* For each transmit antenna, the first frames' votes that its pilots are wrong. */
    int64_t wrong_pilots[RF_RX_MAX_ANTENNAS];
    uint64_t drops, gaps;
    uint64_t interludes; /* another signal lay between two grids, for longer than a drop explains */
    int64_t longest;     /* samples without a gap */
    /* Frames that come regularly, but never one period apart: their spacing and how often. */
    double spacing;
    size_t spacings;
    bool wrong_period; /* there was signal between them too; the run ends early */
} rf_tracker;

/* Close it also after a failure. */
rf_status rf_tracker_open(rf_tracker *tracker, const rf_pattern *pattern,
                          const rf_rx_settings *settings, rf_event_source source,
                          const rf_iq_info *info, rf_snapshot_sink sink, rf_error *err);
void rf_tracker_close(rf_tracker *tracker);

/* Returns at the end of the recording; samples.flow then says whether another follows. */
rf_status rf_tracker_run(rf_tracker *tracker, rf_error *err);
