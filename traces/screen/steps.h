/* Steps of gain: places where the level of a source jumps, and stays. */
#pragma once

#include "traces/screen/levels.h"

enum { RF_MOST_STEPS = 72 };

typedef struct {
    size_t count;
    size_t instant[RF_MOST_STEPS], snapshot[RF_MOST_STEPS]; /* the first after each step */
    size_t jumps; /* counts those that are too small to matter as well */
    double db[RF_MOST_STEPS];
    /* A few settings of the gain explain how the level moves. Shadowing takes many values. */
    bool like_gain;
} rf_steps_found;

rf_steps_found rf_find_steps(const rf_source_levels *levels);
/* Takes the steps out of the levels, so that each instant is judged against its own stretch. */
rf_status rf_levels_remove_steps(rf_source_levels *levels, const rf_steps_found *steps,
                                 rf_error *err);

/* The distance in dB between two levels that the source keeps switching between, or 0. */
double rf_find_two_levels(const rf_source_levels *levels, double *upper_share);
