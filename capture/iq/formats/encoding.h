/* How files store samples, and reading such samples in blocks. */
#pragma once

#include "capture/iq/iq.h"
#include "common/io/input.h"

/* Blocks of this size stay in the processor's cache between reading and use. */
enum { RF_IQ_BLOCK_BYTES = 1 << 17 };

typedef struct {
    char kind;    /* 'i' signed, 'u' unsigned, 'f' floating point */
    size_t bytes; /* of I or of Q */
    bool big_endian;
    bool real; /* there is no Q */
} rf_encoding;

#define RF_ENCODING_NAMES "sc8, cu8, sc16, cf32 or cf64, with _be added if big-endian"

/* Takes our names, UHD's (fc32), SigMF's (ci16_le) and the usual extensions (cs16, cfile). */
bool rf_encoding_parse(const char *name, rf_encoding *encoding);
bool rf_encoding_equal(rf_encoding a, rf_encoding b);
/* The type in which such samples are handed on. */
rf_sample_type rf_encoding_type(rf_encoding encoding);
/* Whether they are stored as that type itself. */
bool rf_encoding_is_native(rf_encoding encoding);

/* Stores count complex samples of rf_encoding_type. Returns how many values did not fit. */
size_t rf_encode(rf_encoding encoding, const void *samples, size_t count, uint8_t *bytes);

typedef struct {
    rf_encoding encoding;
    size_t channels, instant_bytes;
    size_t capacity;     /* instants in a block */
    uint8_t *stored;     /* the last block as it was read */
    size_t stored_bytes; /* including any part of an instant at its end */
    void *decoded;
} rf_decoder;

/* Call rf_decoder_free afterwards, also on failure. */
rf_status rf_decoder_init(rf_decoder *decoder, rf_encoding encoding, size_t channels,
                          rf_error *err);
void rf_decoder_free(rf_decoder *decoder);
/* A block of 1 to `most` instants, or RF_END. Warns if the input ends inside an instant. */
rf_status rf_decoder_read(rf_decoder *decoder, rf_input *in, uint64_t most, rf_iq_event *event,
                          rf_error *err);
/* The same from memory that holds at least one instant. Returns the bytes that it took. */
size_t rf_decoder_take(rf_decoder *decoder, const uint8_t *bytes, size_t size, rf_iq_event *event);
/* Passes over at most count instants, and says how many. */
rf_status rf_decoder_skip(const rf_decoder *decoder, rf_input *in, uint64_t count,
                          uint64_t *skipped, rf_error *err);
