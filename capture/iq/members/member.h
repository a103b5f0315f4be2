/* One member of a compressed capture: a whole gzip file whose extra field says what it holds and
 * where that belongs. docs/measuring/capture.md gives the bytes. */
#pragma once

#include <libdeflate.h>

#include "capture/iq/iq.h"

enum {
    RF_MEMBER_VERSION = 1,
    RF_MEMBER_SAMPLE_BYTES = 1 << 20, /* the most in one member, like the next two */
    RF_MEMBER_TEXT_BYTES = 60000,
    RF_MEMBER_BYTES = RF_MEMBER_SAMPLE_BYTES + (1 << 17),
    RF_MEMBER_OPENING = 16, /* bytes that tell the length of the header */
};

#define RF_MEMBER_MAX_POSITION (UINT64_C(1) << 62)

typedef enum {
    RF_MEMBER_SETTINGS = 1,
    RF_MEMBER_SAMPLES = 2,
    RF_MEMBER_GAP = 3,
    RF_MEMBER_NOTE = 4,
    RF_MEMBER_END = 5,
} rf_member_kind;

enum {
    RF_MEMBER_CONTINUED = 1, /* the next member has more of this text */
    RF_MEMBER_LOSS = 2,      /* on the end mark: the recording was cut short or had lost data */
    RF_MEMBER_LIVE = 4,      /* written by a radio, so there is no other copy */
};

typedef struct {
    unsigned version, kind, flags;
    uint64_t number;   /* counts the members of a recording from 0 */
    uint64_t position; /* instants before this member, those in gaps included */
    /* Repeated in every member, so that none depends on the first. */
    rf_sample_type type;
    size_t channels;
    double rate;
    size_t size; /* of the whole member */
    size_t sample_bytes, text_bytes;
} rf_member;

size_t rf_member_instants(const rf_member *member);

/* The room that packing needs. */
size_t rf_member_room(void);
/* content is the samples or the text: a member has one or neither. Sets member->size. */
void rf_member_pack(rf_member *member, const void *content, uint8_t *out);

/* The length of the header that starts with these bytes, or 0 if none does. */
size_t rf_member_header_bytes(const uint8_t opening[static RF_MEMBER_OPENING]);
/* Whether the bytes start with a whole, intact header. Of a later version, only that is filled. */
bool rf_member_parse(const uint8_t *bytes, size_t size, rf_member *member);
/* The next three take all of a member's bytes. A quick test for a member that was torn: */
bool rf_member_ends_well(const rf_member *member, const uint8_t *bytes);
const char *rf_member_text(const uint8_t *bytes);
/* False if the member is damaged. */
bool rf_member_unpack(const rf_member *member, const uint8_t *bytes,
                      struct libdeflate_decompressor *decoder, void *samples);
