#include "capture/iq/members/members.h"

#include <string.h>

#include "capture/iq/members/member.h"
#include "common/io/output.h"

static bool holds_a_header(rf_input *in)
{
    rf_error ignored = {0};
    rf_member member;
    const uint8_t *bytes;
    size_t size;
    if (rf_input_peek(in, RF_PEEK_BYTES, &bytes, &size, &ignored) != RF_OK)
        return false;
    for (size_t at = 0; at < size; at++)
        if (bytes[at] == 0x1f && rf_member_parse(bytes + at, size - at, &member))
            return true;
    return false;
}

/* A capture whose first bytes are damaged is still ours to recover. But an archive that merely
 * contains a capture is not, so some trace of our opening, or our name, must be there. */
bool rf_members_recognise(rf_input *in)
{
    rf_error ignored = {0};
    const uint8_t *bytes;
    size_t size;
    if (rf_input_peek(in, RF_MEMBER_OPENING, &bytes, &size, &ignored) != RF_OK ||
        size < RF_MEMBER_OPENING)
        return false;
    if (rf_member_header_bytes(bytes))
        return true;
    const bool named = rf_has_extension(rf_input_name(in), RF_MEMBERS_EXTENSION);
    const bool resembles = !memcmp(bytes, "\x1f\x8b\x08\x04", 4) || !memcmp(bytes + 12, "RF", 2);
    if (named && memcmp(bytes, "\x1f\x8b", 2) != 0)
        return true;
    return (named || resembles) && holds_a_header(in);
}

const rf_iq_format rf_members_format = {
    .name = "sigmf-data.gz",
    .extensions = ".sigmf-data",
    .gzipped = true,
    .packed = true,
    .recognise = rf_members_recognise,
    .open = rf_members_open,
    .next = rf_members_next,
    .skip = rf_members_skip,
    .close = rf_members_close,
    .marks_gaps = true,
    .create = rf_members_create,
    .write = rf_members_write,
    .finish = rf_members_finish,
};
