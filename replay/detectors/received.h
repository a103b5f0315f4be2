/* Received vectors: IQ in any format, or an array [vector, rx], which keeps its double precision.
 */
#pragma once

#include "capture/iq/link_header.h"
#include "capture/iq/reader.h"
#include "common/arrays/array.h"

/* Start from zeros but for the first field, and then only read it. */
typedef struct {
    rf_optional gain_db; /* in place of the one that air recorded */
    const char *name;
    /* Of the current recording, if they are present. The gain is taken off n0 and the vectors.
     */
    rf_symbols_header symbols;
    rf_air_header air;

    rf_iq_reader *reader; /* either this, or the next two */
    rf_input *in;
    rf_array *array;
    size_t nr;
    double scale;
    rf_iq_event block; /* what is left of it */
    uint64_t delivered, payload_bytes;
} rf_received;

typedef struct {
    enum {
        RF_RECEIVED_VECTORS,
        RF_RECEIVED_LOST,    /* `count` vectors were in a damaged part of the recording */
        RF_RECEIVED_RESTART, /* another recording begins; the last one carried `count` bytes */
    } kind;
    uint64_t count;
} rf_received_event;

/* Looks at the header alone, since the channel may be opened with what that says. Close it also on
 * failure. */
rf_status rf_received_open(rf_received *received, const char *path, const rf_iq_options *options,
                           rf_error *err);
void rf_received_close(rf_received *received);
/* The transmit antennas, where the header tells; else 0. */
size_t rf_received_nt(const rf_received *received);
/* The receive antennas, where no channel tells. */
size_t rf_received_nr(const rf_received *received);
/* Refuses vectors of another length. An array may also be [codeword, slot, rx]. */
rf_status rf_received_expect(rf_received *received, size_t nr, size_t slots, rf_error *err);
/* Puts up to `room` vectors into y, or tells of something else, or returns RF_END. payload_bytes is
 * then the last recording's, or RF_PAYLOAD_UNKNOWN. */
rf_status rf_received_next(rf_received *received, size_t room, double complex *y,
                           rf_received_event *event, rf_error *err);
