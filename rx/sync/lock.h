/* What the frames so far say about the next one: Kalman filters for timing and for the carrier. */
#pragma once

#include "rx/flat/fit.h"

typedef struct {
    rf_sync sync;
    double period;
    /* Covariance of the start and of the stretch, the samples by which a frame is too long. */
    double start_variance, covariance, stretch_variance;
    double cfo, cfo_variance; /* sync.cfo follows this in steps */
    double jitter; /* mean square of timing errors that noise does not explain, as from echoes */
    double noise;  /* the usual residual power */
    double signal; /* and fitted power */
} rf_lock;

rf_lock rf_lock_on(const rf_fit *fit, size_t period);
/* Moves on by that many frames, or back. */
void rf_lock_advance(rf_lock *lock, double frames);
/* Whether a frame at `start` belongs to another grid. */
bool rf_lock_excludes(const rf_lock *lock, double start, double variance);
void rf_lock_update(rf_lock *lock, const rf_fit *fit);
