#include "capture/iq/members/scanner.h"

#include <string.h>

#include "common/memory.h"

enum { WINDOW_BYTES = 2 * RF_MEMBER_BYTES, SEARCH_BYTES = 4096, GZIP_FIRST_BYTE = 0x1f };

static size_t held(const rf_scanner *s)
{
    return s->end - s->start;
}

static void consume(rf_scanner *s, size_t size)
{
    s->offset += size;
    s->start += size;
    if (!held(s))
        s->start = s->end = 0;
}

/* Reads no further than asked, so that a live pipe is not waited for. */
static rf_status hold(rf_scanner *s, size_t size, rf_error *err)
{
    if (!s->window && !(s->window = malloc(WINDOW_BYTES)))
        return rf_fail(err, "%s: out of memory", rf_input_name(s->in));
    if (held(s) >= size)
        return RF_OK;
    if (s->start + size > WINDOW_BYTES) {
        memmove(s->window, s->window + s->start, held(s));
        s->end -= s->start;
        s->start = 0;
    }
    size_t got;
    RF_TRY(rf_input_read(s->in, s->window + s->end, size - held(s), &got, err));
    s->end += got;
    return RF_OK;
}

/* Gives up the first byte, and all up to the next one at which a member could start. */
static rf_status move_on(rf_scanner *s, rf_error *err)
{
    consume(s, 1);
    if (held(s) < RF_MEMBER_OPENING)
        RF_TRY(hold(s, SEARCH_BYTES, err));
    const uint8_t *first = s->window + s->start;
    const uint8_t *next = memchr(first, GZIP_FIRST_BYTE, held(s));
    consume(s, next ? (size_t)(next - first) : held(s));
    return RF_OK;
}

rf_status rf_scanner_find(rf_scanner *s, rf_member *member, rf_error *err)
{
    for (;;) {
        RF_TRY(hold(s, RF_MEMBER_OPENING, err));
        if (held(s) < RF_MEMBER_OPENING) {
            consume(s, held(s));
            return RF_END;
        }
        RF_TRY(hold(s, rf_member_header_bytes(s->window + s->start), err));
        if (rf_member_parse(s->window + s->start, held(s), member))
            break;
        RF_TRY(move_on(s, err));
    }
    if (member->version > RF_MEMBER_VERSION)
        return rf_fail(err, "%s: is a capture of format version %u; use a newer refade, or gunzip",
                       rf_input_name(s->in), member->version);
    return RF_OK;
}

const char *rf_scanner_text(const rf_scanner *s)
{
    return rf_member_text(s->window + s->start);
}

rf_status rf_scanner_pass(rf_scanner *s, const rf_member *member, rf_error *err)
{
    const size_t in_window = RF_MIN(held(s), member->size);
    uint64_t skipped;
    consume(s, in_window);
    RF_TRY(rf_input_skip(s->in, member->size - in_window, &skipped, err));
    s->offset += skipped;
    return RF_OK;
}

rf_status rf_scanner_take(rf_scanner *s, rf_member *member, uint8_t *bytes, rf_error *err)
{
    for (;;) {
        RF_TRY(rf_scanner_find(s, member, err));
        RF_TRY(hold(s, member->size, err));
        if (held(s) >= member->size && rf_member_ends_well(member, s->window + s->start))
            break;
        RF_TRY(move_on(s, err)); /* the next member may start within this one's stated length */
    }
    memcpy(bytes, s->window + s->start, member->size);
    consume(s, member->size);
    return RF_OK;
}

void rf_scanner_free(rf_scanner *s)
{
    free(s->window);
}
