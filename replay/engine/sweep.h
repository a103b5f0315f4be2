/* Runs one series' work units on several threads, and folds them in order. A point stops at the
 * first prefix of units that meets its rule, so neither threads nor pauses change a count. */
#pragma once

#include "replay/engine/stopping.h"

/* Goes on from the tallies of an unfinished series until rf_seconds passes the deadline or the
 * points of the next way are done, or for a method that tunes, the next point. RF_END if it was
 * cancelled. */
rf_status rf_sweep_advance(rf_task *task, double deadline, rf_error *err);
