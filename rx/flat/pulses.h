/* Whether the pulses may join the pilots in the estimate. They halve the error of their antenna's
 * gains, but only if they were sent as the frame says; otherwise they would bias H. */
#pragma once

#include "rx/screen/sounding.h"

/* Start from {0}. Sums over recent frames, with older ones fading out. */
typedef struct {
    bool disagree; /* once set, it stays */
    double excess, excess_variance;
    /* The disagreement regressed on each antenna's gain, which finds a small steady error. */
    double complex product[RF_RX_MAX_ANTENNAS];
    double power[RF_RX_MAX_ANTENNAS], variance[RF_RX_MAX_ANTENNAS];
} rf_pulse_check;

/* Adds a frame whose carrier is corrected, and returns whether its own pulses look right. */
bool rf_pulses_agree(rf_pulse_check *check, const rf_pattern *pattern, size_t nr, double colour,
                     const rf_sounding *sounding);

/* A gain of H from pulses and pilots together. */
float complex rf_tied_gain(const rf_pattern *pattern, const float complex *gains, size_t t);
