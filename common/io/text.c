#include "common/io/text.h"

#include <string.h>

#include "common/bytes.h"
#include "common/memory.h"

typedef enum { UTF8, UTF16_LE, UTF16_BE } encoding;

typedef struct {
    rf_input *in;
    bool owned;
    encoding encoding;
    uint8_t pending[4]; /* the rest of a character that did not fit */
    size_t pending_start, pending_end;
} decoder;

size_t rf_utf8_length(const char *text)
{
    const uint8_t *c = (const uint8_t *)text;
    if (c[0] < 0x80)
        return 1;
    if (c[0] < 0xc2 || c[0] > 0xf4)
        return 0;
    const size_t length = c[0] < 0xe0 ? 2 : c[0] < 0xf0 ? 3 : 4;
    for (size_t i = 1; i < length; i++)
        if ((c[i] & 0xc0) != 0x80)
            return 0;
    const bool overlong = (c[0] == 0xe0 && c[1] < 0xa0) || (c[0] == 0xf0 && c[1] < 0x90);
    const bool no_character = (c[0] == 0xed && c[1] > 0x9f) || (c[0] == 0xf4 && c[1] > 0x8f);
    return overlong || no_character ? 0 : length;
}

bool rf_is_written_as(const char *text, size_t length, const char *written)
{
    for (const char *end = text + length; text < end;) {
        const size_t own = rf_utf8_length(text), size = own ? own : strlen("\uFFFD");
        if (strncmp(written, own ? text : "\uFFFD", size) == 0)
            written += size;
        else if (own || *written++ != *text)
            return false;
        text += RF_MAX(own, 1);
    }
    return !*written;
}

static size_t encode_utf8(uint32_t code, uint8_t out[4])
{
    static const uint8_t lead[] = {0, 0, 0xc0, 0xe0, 0xf0};
    const size_t length = code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
    for (size_t i = length - 1; i > 0; i--, code >>= 6)
        out[i] = (uint8_t)(0x80 | (code & 0x3f));
    out[0] = (uint8_t)(lead[length] | code);
    return length;
}

static uint32_t unit_at(const decoder *d, const uint8_t *bytes)
{
    return (uint32_t)(d->encoding == UTF16_LE ? rf_get_le(bytes, 2) : rf_get_be(bytes, 2));
}

/* Leaves the next character in pending, which stays empty at the end. */
static rf_status decode_utf16(decoder *d, rf_error *err)
{
    const uint8_t *bytes;
    size_t got;
    RF_TRY(rf_input_peek(d->in, 4, &bytes, &got, err));
    d->pending_start = d->pending_end = 0;
    if (got == 0)
        return RF_OK;
    uint32_t code = got >= 2 ? unit_at(d, bytes) : 0xfffd;
    uint64_t used = 2;
    if (code >> 10 == 0x36 && got == 4 && unit_at(d, bytes + 2) >> 10 == 0x37) {
        code = 0x10000 + ((code & 0x3ff) << 10 | (unit_at(d, bytes + 2) & 0x3ff));
        used = 4;
    } else if (code >> 11 == 0x1b) { /* half of a pair */
        code = 0xfffd;
    }
    d->pending_end = encode_utf8(code, d->pending);
    return rf_input_skip(d->in, used, &used, err);
}

static rf_status decoder_read(void *state, void *bytes, size_t size, size_t *got, rf_error *err)
{
    decoder *d = state;
    if (d->encoding == UTF8)
        return rf_input_read(d->in, bytes, size, got, err);
    for (*got = 0; *got < size; ++*got) {
        if (d->pending_start == d->pending_end)
            RF_TRY(decode_utf16(d, err));
        if (d->pending_end == 0)
            break;
        ((uint8_t *)bytes)[*got] = d->pending[d->pending_start++];
    }
    return RF_OK;
}

static void decoder_close(void *state)
{
    decoder *d = state;
    if (d->owned)
        rf_input_close(d->in);
    free(d);
}

static rf_status detect_encoding(decoder *d, rf_error *err)
{
    const uint8_t *head;
    size_t got;
    RF_TRY(rf_input_peek(d->in, 64, &head, &got, err));
    uint64_t mark = 0;
    if (got >= 3 && memcmp(head, "\xef\xbb\xbf", 3) == 0) {
        mark = 3;
    } else if (got >= 2 && (rf_get_le(head, 2) == 0xfeff || rf_get_be(head, 2) == 0xfeff)) {
        d->encoding = head[0] == 0xff ? UTF16_LE : UTF16_BE;
        mark = 2;
    } else {
        /* Without a mark, UTF-16 shows in the zero bytes of its ASCII characters. */
        size_t zeros[2] = {0};
        for (size_t i = 0; i < got; i++)
            zeros[i % 2] += head[i] == 0;
        if (zeros[1] > got / 4 && zeros[0] < zeros[1] / 4 + 1)
            d->encoding = UTF16_LE;
        else if (zeros[0] > got / 4 && zeros[1] < zeros[0] / 4 + 1)
            d->encoding = UTF16_BE;
    }
    return rf_input_skip(d->in, mark, &mark, err);
}

static rf_input *decode(rf_input *in, bool owned, rf_error *err)
{
    decoder *d = in ? rf_alloc(1, sizeof *d, err) : NULL;
    if (d)
        *d = (decoder){.in = in, .owned = owned};
    if (d && detect_encoding(d, err) == RF_OK)
        return rf_input_from_source(rf_input_name(in),
                                    (rf_byte_source){decoder_read, decoder_close, d}, err);
    free(d);
    if (owned)
        rf_input_close(in);
    return NULL;
}

rf_input *rf_text_decode(rf_input *in, rf_error *err)
{
    return decode(in, true, err);
}

rf_input *rf_text_decode_borrowed(rf_input *in, rf_error *err)
{
    return decode(in, false, err);
}

bool rf_text_follows(rf_input *in)
{
    rf_error ignored = {0};
    const uint8_t *bytes;
    size_t got;
    if (rf_signature_at(in, 0, "\xff\xfe") || rf_signature_at(in, 0, "\xfe\xff"))
        return true;
    if (rf_input_peek(in, 512, &bytes, &got, &ignored) != RF_OK)
        return false;
    for (size_t i = 0; i < got; i++)
        if (bytes[i] < '\t')
            return false;
    return true;
}

char *rf_text_head(rf_input *in, size_t size)
{
    const uint8_t *bytes;
    size_t got;
    rf_error ignored = {0};
    if (!rf_text_follows(in) || rf_input_peek(in, size, &bytes, &got, &ignored) != RF_OK)
        return NULL;
    rf_input *text = rf_text_decode(rf_input_from_memory("", bytes, got, &ignored), &ignored);
    char *head = text ? rf_input_read_all(text, SIZE_MAX, &got, &ignored) : NULL;
    rf_input_close(text);
    return head;
}
