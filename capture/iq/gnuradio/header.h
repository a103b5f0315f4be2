/* The header that GNU Radio's File Meta Sink writes before each segment of samples. */
#pragma once

#include "capture/iq/formats/encoding.h"

typedef struct {
    uint64_t length;      /* of the header, with the user's keys */
    uint64_t bytes;       /* of the segment's samples; 0 until the sink has finished it */
    size_t item_bytes;    /* an item is a whole number of values */
    rf_encoding encoding; /* of a value */
    double rate;          /* items per second; NaN if unknown, like the frequency */
    double frequency;
    uint64_t seconds; /* rx_time */
    double fraction;
} rf_gnuradio_header;

/* Whether the input starts with a header, even a damaged one. Consumes nothing. */
bool rf_gnuradio_follows(rf_input *in);
/* The same for an intact one. */
bool rf_gnuradio_header_follows(rf_input *in);
/* The offset of the first intact header that starts below `reach`, or else reach. */
size_t rf_gnuradio_find(const uint8_t *bytes, size_t size, size_t reach,
                        rf_gnuradio_header *header);
