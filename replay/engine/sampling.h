/* The sampler of replay/pairs/sampler/ as a method, for the points whose way is RF_BY_SAMPLER. */
#pragma once

#include "replay/engine/method.h"
#include "replay/pairs/sampler/sampler.h"

/* Fewer would tell their own variance too poorly. */
enum { RF_FEWEST_TRIALS = 256 };

/* NULL, or why the task's link has no sampler, whatever its size. */
const char *rf_sampling_obstacle(const rf_task *task);
rf_sampler_request rf_sampler_request_of(const rf_task *task);
/* As the task's state, unless it has one. */
rf_status rf_task_make_sampler(rf_task *task, rf_error *err);

extern const rf_method rf_sampler_method;
