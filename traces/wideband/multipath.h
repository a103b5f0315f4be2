/* A channel's instants in order, each as paths at a sample rate. */
#pragma once

#include "traces/channel.h"

/* Only the gains change from one instant to the next. */
typedef struct {
    size_t count, links;
    double *delays;       /* [count], in samples */
    float complex *gains; /* [count][links] */
    double low, high;     /* the band in which they describe the channel, in cycles per sample */
} rf_paths;

/* Whether it is a model with a delay profile, or a trace of several subcarriers on a stated grid.
 * Any other channel is one path without delay, whose gains are those of rf_channel_sequence. */
bool rf_channel_has_paths(const rf_channel *channel);

typedef struct rf_multipath rf_multipath;

/* rate may be NaN, which a model with paths refuses. The channel must outlive the result. */
rf_multipath *rf_multipath_create(const rf_channel *channel, double rate, uint64_t seed,
                                  rf_error *err);
void rf_multipath_free(rf_multipath *multipath); /* NULL is allowed */
/* Borrowed. The gains are those of the last call of rf_multipath_next. */
const rf_paths *rf_multipath_paths(const rf_multipath *multipath);
void rf_multipath_next(rf_multipath *multipath);
