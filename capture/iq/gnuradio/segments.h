/* Parts a file-meta recording into headers and the samples that can be trusted. */
#pragma once

#include "capture/iq/gnuradio/header.h"

/* Start from {0} with the inputs set. They stay the caller's. */
typedef struct {
    rf_input *samples, *headers; /* the same, unless the headers are detached */
    rf_gnuradio_header header;   /* of the current segment */
    rf_gnuradio_header next;
    bool has_next;
    bool unfinished; /* more of the current segment is to come */
    bool damaged;    /* some of it was dropped */
    uint64_t passed; /* its bytes so far */
    uint64_t longest;
    uint8_t *bytes; /* `size` bytes of samples */
    size_t size, capacity;
} rf_gnuradio_segments;

/* Reads up to the first header, which becomes `header`. Free `bytes` afterwards. */
rf_status rf_gnuradio_start(rf_gnuradio_segments *s, rf_error *err);
/* Appends more of the unfinished segment to `bytes`. */
rf_status rf_gnuradio_read(rf_gnuradio_segments *s, rf_error *err);
/* Starts the segment of `next`. */
void rf_gnuradio_advance(rf_gnuradio_segments *s);
/* How many items the clock counts from `header` to `next`; NaN without a rate. */
double rf_gnuradio_items_to_next(const rf_gnuradio_segments *s);
