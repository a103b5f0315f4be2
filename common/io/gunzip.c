/* The inputs of input.h that unpack a chain of gzip members. */
#include <limits.h>
#include <string.h>
#include <zlib.h>

#include "common/io/expansion.h"
#include "common/io/input.h"
#include "common/memory.h"

typedef struct {
    rf_input *packed;
    z_stream zlib;
    rf_error opener; /* for warnings, which a caller that only probes would drop */
    uint64_t unpacked;
    bool between_members, ended;
} gunzip;

/* After a member: another one, or the end. Tapes and dd pad with zeros. */
static rf_status start_member(gunzip *g, rf_error *err)
{
    const uint8_t *next;
    size_t got;
    RF_TRY(rf_input_peek(g->packed, 2, &next, &got, err));
    g->between_members = false;
    g->ended = got < 2 || next[0] != 0x1f || next[1] != 0x8b;
    if (g->ended && got > 0 && next[0] != 0)
        rf_warn(&g->opener, "%s: what follows byte %llu is not gzip data, and was left out",
                rf_input_name(g->packed), (unsigned long long)rf_input_offset(g->packed));
    inflateReset(&g->zlib);
    return RF_OK;
}

static rf_status inflate_some(gunzip *g, rf_error *err)
{
    const uint8_t *packed;
    size_t offered;
    RF_TRY(rf_input_peek_some(g->packed, &packed, &offered, err));
    g->zlib.next_in = (Bytef *)packed;
    g->zlib.avail_in = (uInt)offered;
    const int result = inflate(&g->zlib, Z_NO_FLUSH);
    uint64_t skipped;
    RF_TRY(rf_input_skip(g->packed, offered - g->zlib.avail_in, &skipped, err));
    if (result == Z_STREAM_END) {
        g->between_members = true;
    } else if (result == Z_BUF_ERROR && offered == 0) {
        rf_warn(&g->opener, "%s: the gzip data ends early; what came before the cut is used",
                rf_input_name(g->packed));
        g->ended = true;
    } else if (result != Z_OK) {
        return rf_fail(err, "%s: the gzip data is corrupt near byte %llu (%s); copy the file again",
                       rf_input_name(g->packed), (unsigned long long)rf_input_offset(g->packed),
                       g->zlib.msg ? g->zlib.msg : "no detail");
    }
    return RF_OK;
}

static rf_status gunzip_read(void *state, void *bytes, size_t size, size_t *got, rf_error *err)
{
    gunzip *g = state;
    const uInt room = (uInt)RF_MIN(size, UINT_MAX);
    g->zlib.next_out = bytes;
    g->zlib.avail_out = room;
    while (!g->ended && g->zlib.avail_out == room)
        RF_TRY(g->between_members ? start_member(g, err) : inflate_some(g, err));
    *got = room - g->zlib.avail_out;
    g->unpacked += *got;
    return rf_check_expansion(rf_input_name(g->packed), (double)rf_input_offset(g->packed),
                              (double)g->unpacked, err);
}

static void gunzip_close(void *state)
{
    gunzip *g = state;
    inflateEnd(&g->zlib);
    rf_input_close(g->packed);
    free(g);
}

rf_status rf_input_unpack(rf_input *in, rf_error *err)
{
    const uint8_t *head;
    size_t got;
    RF_TRY(rf_input_peek(in, 4, &head, &got, err));
    if (got < 4 || memcmp(head, "\x1f\x8b\x08", 3) != 0 || head[3] >= 0x20)
        return RF_OK;
    gunzip *g = rf_alloc(1, sizeof *g, err);
    if (!g)
        return RF_FAILED;
    g->opener.say = err->say;
    if (inflateInit2(&g->zlib, MAX_WBITS + 16) == Z_OK &&
        (g->packed = rf_input_filter(in, (rf_byte_source){gunzip_read, gunzip_close, g}, err)))
        return RF_OK;
    gunzip_close(g);
    return rf_fail(err, "out of memory");
}

rf_input *rf_input_open(const char *path, rf_error *err)
{
    rf_input *in = rf_input_open_packed(path, err);
    if (in && rf_input_unpack(in, err) != RF_OK) {
        rf_input_close(in);
        return NULL;
    }
    return in;
}
