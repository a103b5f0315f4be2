/* An input that delivers a few bytes at a time, as a slow pipe does. */
#pragma once

#include <string.h>

#include "common/io/input.h"
#include "common/memory.h"

typedef struct {
    const char *bytes;
    size_t left, most;
} trickle;

static inline rf_status read_trickle(void *state, void *bytes, size_t size, size_t *got,
                                     rf_error *err)
{
    (void)err;
    trickle *t = state;
    *got = RF_MIN(size, RF_MIN(t->left, t->most));
    memcpy(bytes, t->bytes, *got);
    t->bytes += *got;
    t->left -= *got;
    return RF_OK;
}
