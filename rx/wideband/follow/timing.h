/* Follows where frames arrive, and their carrier offset. */
#pragma once

#include "rx/wideband/survey/survey.h"

/* A Kalman filter on the latest frame's position and the spacing. */
typedef struct {
    double position, spacing;
    double variance, covariance, spacing_variance;
    double jitter; /* the variance of a frame's centroid, which moves as its paths fade */
    double miss;   /* of the frame before, if it was an outlier */
    double cfo;    /* to fit with: it follows the mean in steps, since each step has its cost */
    double mean_cfo, cfo_weight;
} rf_timing;

void rf_timing_start(rf_timing *t, double spacing, double spacing_variance, size_t taps);
/* Goes on from a frame that came off the grid. */
void rf_timing_jump(rf_timing *t, const rf_sighting *frame);
void rf_timing_advance(rf_timing *t);
/* `statistic` is the frame's fitted energy in units of the noise. */
void rf_timing_correct(rf_timing *t, const rf_tap_fit *fit, size_t taps, double statistic);
