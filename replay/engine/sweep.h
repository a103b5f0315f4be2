/* Runs one series' work units on several threads, and folds them in order. A point stops at the
 * first prefix of units that meets its rule, so neither threads nor pauses change a count. */
#pragma once

#include "replay/engine/method.h"

/* Marks the points that meet their rule for stopping. Returns how many do not. */
size_t rf_sweep_apply_rules(const rf_task *task);
/* Goes on from the tallies of an unfinished series until rf_seconds passes the deadline or the
 * series is done, or for a method that tunes, the point. RF_END if it was cancelled. */
rf_status rf_sweep_advance(rf_task *task, double deadline, rf_error *err);
