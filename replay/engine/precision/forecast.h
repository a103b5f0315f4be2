/* What plain simulation will cost. */
#pragma once

#include "replay/engine/method.h"

/* The counted work of one symbol, in the units of rf_sampling_work. */
double rf_plain_work(const rf_task *task);
/* The symbols after which any point of plain simulation has ended by its floor. */
double rf_plain_limit(const rf_task *task);

/* Says why the curve has no sampler, and about how long it will take. Only this reads the clock.
 * Before its points are found, that is the time for those near the target. */
rf_status rf_forecast(const rf_task *task, const char *obstacle, bool has_points, rf_error *err);
