/* Which earlier snapshot of a trace the receiver takes for each, where its knowledge is late. */
#pragma once

#include "replay/engine/simulator/fading.h"

/* Fills in the stale pairs and the choices of a fading that has its time blocks. */
rf_status rf_stale_pairs_find(rf_fading *fading, const rf_trace *trace, rf_error *err);
