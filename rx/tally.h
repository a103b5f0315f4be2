/* What became of the frames: for the summary, the warnings and the trace's facts. */
#pragma once

#include "rx/sync/tracker.h"

/* Start from {0}. */
typedef struct {
    uint64_t frames[RF_FRAME_STATUSES];
    /* Of the frames kept: */
    uint64_t published, faded, pilots_only, clipped;
    double signal, n0; /* summed; signal is a pilot's received energy */
    double cfo, clock; /* summed */
    /* Energy at other delays beyond that of noise, its variance, that of noise, and the main path.
     */
    double echo, echo_variance, echo_noise, echo_statistic;
    uint64_t drops, gaps, silences;
    bool has_pulses;
} rf_frame_tally;

void rf_frame_tally_count(rf_frame_tally *tally, const rf_pattern *pattern,
                          const rf_snapshot *snapshot);
/* Adds what the tracker saw, and warns of all that the user of the trace should know. */
void rf_frame_tally_close(rf_frame_tally *tally, const rf_tracker *tracker, const char *name,
                          rf_error *err);
void rf_frame_tally_add(rf_frame_tally *total, const rf_frame_tally *part);

json_t *rf_frame_tally_to_json(const rf_frame_tally *tally);
void rf_frame_tally_describe(const rf_frame_tally *tally, char *text, size_t size);
