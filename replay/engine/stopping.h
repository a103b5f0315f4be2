/* When a point is done. */
#pragma once

#include "replay/engine/method.h"

/* Marks the points that meet their rule for stopping. Returns how many do not. */
size_t rf_apply_stopping_rules(const rf_task *task);
