/* Under --precision: which method each point of a curve gets, and under --target alone, which
 * points. All choices rest on counted work and on seeded pilot runs, and never on the clock. */
#pragma once

#include "replay/engine/method.h"

enum { RF_FOUND_POINTS = 48 }; /* the most that a curve finds for itself */

/* Sets each point's way. `announce` says how long plain simulation will take, where nothing else
 * applies. The task's state may then hold a sampler. RF_END if it was cancelled. */
rf_status rf_plan_ways(rf_task *task, bool announce, rf_error *err);
/* Sets the SNRs from the settings' target, and marks the points that are left over as done. */
rf_status rf_plan_points(rf_task *task, rf_error *err);
