/* Runs one series' work units on several threads, and folds them in order. A point stops at the
 * first prefix of units that meets its rule, so neither threads nor pauses change a count. */
#pragma once

#include "replay/engine/run.h"
#include "replay/engine/simulator/simulator.h"
#include "replay/pairs/importance/importance.h"

typedef struct {
    const rf_run *run;
    rf_series *series;
    rf_link link;
    rf_importance *sampler; /* NULL for plain simulation */
    rf_cpu cpu;
    size_t threads;
} rf_sweep;

/* Goes on from the series' tallies until rf_seconds passes the deadline, Ctrl-C is pressed, or the
 * series is done. Under importance sampling it also returns after each point. */
rf_status rf_sweep_advance(const rf_sweep *sweep, double deadline, rf_error *err);
