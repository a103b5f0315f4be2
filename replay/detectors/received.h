/* Received vectors, from the IQ stream of `air` or from an array [vector, rx]. */
#pragma once

#include <complex.h>
#include <jansson.h>

#include "common/io/input.h"

typedef struct {
    enum {
        RF_RECEIVED_VECTORS,
        RF_RECEIVED_LOST,        /* `count` vectors were in a damaged part of the stream */
        RF_RECEIVED_PAYLOAD_END, /* the vectors so far carried `count` bytes */
        RF_RECEIVED_RESTART,     /* another stream begins, with a header of its own */
    } kind;
    uint64_t count;
} rf_received_event;

typedef struct rf_received rf_received;

/* Looks at the header alone, since the channel may be opened with what that says. */
rf_received *rf_received_open(const char *path, const char *variable, rf_error *err);
void rf_received_close(rf_received *received); /* NULL is allowed */

const char *rf_received_name(const rf_received *received);
/* The stream's latest header, or NULL for an array. */
const json_t *rf_received_header(const rf_received *received);
/* Whether air made the vectors, and so took the channel as detect does. */
bool rf_received_from_air(const rf_received *received);
/* The transmit antennas, where the stream tells; else 0. */
size_t rf_received_nt(const rf_received *received);
/* The noise power that air stated, or NaN. air's --gain is taken off it, and off the vectors. */
double rf_received_noise(const rf_received *received);
/* Refuses vectors of another length. */
rf_status rf_received_expect(rf_received *received, size_t nr, rf_error *err);
/* Puts up to `room` vectors into y, or tells of something else, or returns RF_END. */
rf_status rf_received_next(rf_received *received, size_t room, double complex *y,
                           rf_received_event *event, rf_error *err);
