/* What became of the frames: for the summary, the warnings and the trace's facts. */
#pragma once

#include "rx/estimate.h"
#include "rx/samples.h"

/* Echoes weaker than this, as a share of the main path's power, move no result. */
#define RF_FLAT_ENOUGH 2e-3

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
    double distortion, distorted; /* its energy, and that of the frames in which it is known */
    size_t most_taps;
    uint64_t drops, gaps, silences;
    bool has_pulses;
} rf_frame_tally;

/* What became of one recording. */
typedef struct {
    rf_frame_tally tally;
    rf_flow flow;        /* where the reader stands */
    bool refused;        /* reading stopped early, and what was given out is not to be trusted */
    char diagnosis[400]; /* empty if there were frames */
} rf_outcome;

/* Gives up a recording whose frames are not what they seemed. Returns the failure that ends its
 * reading; the caller of the receiver decides whether that ends the run. */
rf_status rf_refuse_recording(rf_outcome *outcome, rf_error *err, const char *format, ...)
    RF_PRINTF(3);

void rf_frame_tally_count(rf_frame_tally *tally, const rf_estimate *estimate);
/* Warns of the gaps, the drops and the frames that were rejected. */
void rf_frame_tally_warn(const rf_frame_tally *tally, const char *name, rf_error *err);
/* For a receiver that does not restore clipped samples. */
void rf_frame_tally_warn_of_clipping(const rf_frame_tally *tally, const char *name, rf_error *err);
/* NaN for a flat channel. */
double rf_frame_tally_echo_db(const rf_frame_tally *tally);
void rf_frame_tally_add(rf_frame_tally *total, const rf_frame_tally *part);

json_t *rf_frame_tally_to_json(const rf_frame_tally *tally);
/* `frame` is what to call one. */
void rf_frame_tally_describe(const rf_frame_tally *tally, const char *frame, char *text,
                             size_t size);
