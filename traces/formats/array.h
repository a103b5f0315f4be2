/* Channels from a numeric array, whatever holds it. */
#pragma once

#include "common/arrays/array.h"
#include "traces/formats/intake.h"

typedef struct {
    const rf_array_info *info;
    /* As rf_array_read. */
    rf_status (*read)(void *state, uint64_t first, size_t count, double complex *values,
                      rf_error *err);
    /* As rf_array_promise_order. May be NULL. */
    void (*promise_order)(void *state);
    void *state;
} rf_elements;

rf_status rf_elements_deliver(const rf_elements *elements, const char *name, rf_intake *intake,
                              rf_error *err);
