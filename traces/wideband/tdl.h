/* The tapped delay lines of 3GPP TR 38.901, tables 7.7.2-1 to 7.7.2-5. */
#pragma once

#include "traces/wideband/profile.h"

typedef struct {
    const char *name;
    double line_of_sight_db; /* at delay 0; minus infinity if there is none */
    size_t count;
    const rf_path *paths; /* the Rayleigh ones: delays in rms spreads, powers in dB */
} rf_tdl;

/* tdl-a to tdl-e, in either case. NULL for any other name. */
const rf_tdl *rf_tdl_named(const char *name);
