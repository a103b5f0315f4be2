#include "capture/iq/members/member.h"

#include <string.h>

#include "capture/iq/members/deflate.h"
#include "common/bytes.h"
#include "common/limits.h"

/* Deflate, an extra field, no date, an unknown system. */
static const uint8_t gzip_start[] = {0x1f, 0x8b, 8, 4, 0, 0, 0, 0, 0, 0xff};

enum {
    AT_EXTRA_LENGTH = 10,
    AT_FIELD_NAME = 12,
    AT_FIELD_LENGTH = 14,
    AT_VERSION = 16,
    AT_KIND = 17,
    AT_FLAGS = 18,
    AT_VALUE_BYTES = 19,
    AT_CHANNELS = 20,
    AT_SIZE = 24,
    AT_SAMPLE_BYTES = 28,
    AT_NUMBER = 32,
    AT_POSITION = 40,
    AT_RATE = 48,
    AT_TEXT = 56,
    CRC_BYTES = 4,
    TRAILER_BYTES = 8,
};

static size_t header_bytes(const rf_member *member)
{
    return AT_TEXT + member->text_bytes + CRC_BYTES;
}

static size_t instant_bytes(const rf_member *member)
{
    return member->channels * rf_sample_bytes(member->type);
}

size_t rf_member_instants(const rf_member *member)
{
    return member->sample_bytes / instant_bytes(member);
}

size_t rf_member_room(void)
{
    return AT_TEXT + CRC_BYTES + rf_deflate_bound(RF_MEMBER_SAMPLE_BYTES) + TRAILER_BYTES;
}

static void put_header(const rf_member *member, const void *text, uint8_t *out)
{
    const size_t size = header_bytes(member);
    memcpy(out, gzip_start, sizeof gzip_start);
    rf_put_le(out + AT_EXTRA_LENGTH, 2, size - AT_FIELD_NAME);
    out[AT_FIELD_NAME] = 'R';
    out[AT_FIELD_NAME + 1] = 'F';
    rf_put_le(out + AT_FIELD_LENGTH, 2, size - AT_VERSION);
    out[AT_VERSION] = RF_MEMBER_VERSION;
    out[AT_KIND] = (uint8_t)member->kind;
    out[AT_FLAGS] = (uint8_t)member->flags;
    out[AT_VALUE_BYTES] = (uint8_t)(rf_sample_bytes(member->type) / 2);
    rf_put_le(out + AT_CHANNELS, 4, member->channels);
    rf_put_le(out + AT_SIZE, 4, member->size);
    rf_put_le(out + AT_SAMPLE_BYTES, 4, member->sample_bytes);
    rf_put_le(out + AT_NUMBER, 8, member->number);
    rf_put_le(out + AT_POSITION, 8, member->position);
    memcpy(out + AT_RATE, &member->rate, sizeof member->rate);
    memcpy(out + AT_TEXT, text, member->text_bytes);
    rf_put_le(out + size - CRC_BYTES, CRC_BYTES, libdeflate_crc32(0, out, size - CRC_BYTES));
}

void rf_member_pack(rf_member *member, const void *content, uint8_t *out)
{
    uint8_t *trailer = out + header_bytes(member);
    trailer += rf_deflate_literals(content, member->sample_bytes, trailer);
    rf_put_le(trailer, CRC_BYTES, libdeflate_crc32(0, content, member->sample_bytes));
    rf_put_le(trailer + CRC_BYTES, 4, member->sample_bytes);
    member->size = (size_t)(trailer - out) + TRAILER_BYTES;
    put_header(member, content, out);
}

size_t rf_member_header_bytes(const uint8_t opening[static RF_MEMBER_OPENING])
{
    if (memcmp(opening, gzip_start, sizeof gzip_start) != 0 ||
        memcmp(opening + AT_FIELD_NAME, "RF", 2) != 0)
        return 0;
    const size_t size = AT_FIELD_NAME + rf_get_le(opening + AT_EXTRA_LENGTH, 2);
    return size < AT_TEXT + CRC_BYTES ? 0 : size;
}

static bool is_sound(const rf_member *member)
{
    return member->channels >= 1 && member->channels <= RF_MAX_ANTENNAS &&
           member->size > header_bytes(member) + TRAILER_BYTES && member->size <= RF_MEMBER_BYTES &&
           member->sample_bytes <= RF_MEMBER_SAMPLE_BYTES &&
           member->sample_bytes % instant_bytes(member) == 0 &&
           (member->sample_bytes > 0) == (member->kind == RF_MEMBER_SAMPLES) &&
           member->position <= RF_MEMBER_MAX_POSITION;
}

bool rf_member_parse(const uint8_t *bytes, size_t size, rf_member *member)
{
    const size_t header = size < RF_MEMBER_OPENING ? 0 : rf_member_header_bytes(bytes);
    if (!header || header > size ||
        rf_get_le(bytes + header - CRC_BYTES, CRC_BYTES) !=
            libdeflate_crc32(0, bytes, header - CRC_BYTES))
        return false;
    *member = (rf_member){.version = bytes[AT_VERSION]};
    if (member->version > RF_MEMBER_VERSION)
        return true;
    member->kind = bytes[AT_KIND];
    member->flags = bytes[AT_FLAGS];
    member->type = bytes[AT_VALUE_BYTES] == sizeof(int16_t) ? RF_SC16 : RF_CF32;
    member->channels = rf_get_le(bytes + AT_CHANNELS, 4);
    member->size = rf_get_le(bytes + AT_SIZE, 4);
    member->sample_bytes = rf_get_le(bytes + AT_SAMPLE_BYTES, 4);
    member->number = rf_get_le(bytes + AT_NUMBER, 8);
    member->position = rf_get_le(bytes + AT_POSITION, 8);
    memcpy(&member->rate, bytes + AT_RATE, sizeof member->rate);
    member->text_bytes = header - AT_TEXT - CRC_BYTES;
    return bytes[AT_VALUE_BYTES] == rf_sample_bytes(member->type) / 2 && is_sound(member);
}

bool rf_member_ends_well(const rf_member *member, const uint8_t *bytes)
{
    return rf_get_le(bytes + member->size - 4, 4) == member->sample_bytes;
}

const char *rf_member_text(const uint8_t *bytes)
{
    return (const char *)bytes + AT_TEXT;
}

bool rf_member_unpack(const rf_member *member, const uint8_t *bytes,
                      struct libdeflate_decompressor *decoder, void *samples)
{
    const size_t header = header_bytes(member), trailer = member->size - TRAILER_BYTES;
    size_t used;
    return libdeflate_deflate_decompress_ex(decoder, bytes + header, trailer - header, samples,
                                            member->sample_bytes, &used,
                                            NULL) == LIBDEFLATE_SUCCESS &&
           used == trailer - header &&
           rf_get_le(bytes + trailer, CRC_BYTES) ==
               libdeflate_crc32(0, samples, member->sample_bytes);
}
