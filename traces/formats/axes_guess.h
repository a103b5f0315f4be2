/* What an array's sizes say about its axes. docs/files/traces.md states the rules. */
#pragma once

#include "common/arrays/array.h"

typedef struct {
    const char *axes;    /* as --axes takes them, or NULL in doubt */
    bool unusual;        /* not the convention, so the user should be told */
    const char *choices; /* in doubt: what the user might mean */
} rf_axes_guess;

rf_axes_guess rf_guess_axes(const rf_array_info *info);
