/* Steps of gain: places where the level of a source jumps, and stays. */
#pragma once

#include "traces/screen/levels.h"

enum { RF_MOST_STEPS = 72 };

typedef struct {
    size_t count;
    size_t snapshot[RF_MOST_STEPS]; /* the first after each step */
    double db[RF_MOST_STEPS];
    /* A few settings of the gain explain how the level moves. Shadowing takes many values. */
    bool like_gain;
} rf_steps_found;

rf_steps_found rf_find_steps(const rf_source_levels *levels);
