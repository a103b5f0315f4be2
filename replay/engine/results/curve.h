/* One series of a run of `ber`, read as a curve. */
#pragma once

#include "replay/engine/results/gaps.h"

/* The points that a table shows. */
size_t rf_points_shown(const rf_run *run, const rf_series *series);
/* Fills in what is known of a crossing that starts as rf_crossing_unknown. Warns where the points
 * do not settle it. */
rf_status rf_crossing_find(const rf_run *run, const rf_series *series, const rf_gap_options *gaps,
                           rf_crossing *crossing, rf_error *err);
