/* KiwiSDR's WAV: a "kiwi" time stamp before each of many "data" chunks, which libsndfile refuses.
 */
#include <string.h>

#include "capture/iq/formats/encoding.h"
#include "capture/iq/formats/table.h"
#include "common/bytes.h"
#include "common/memory.h"

/* The RIFF header and a plain "fmt " chunk, and where that chunk's fields lie. */
enum { HEADER_BYTES = 36, TAG_AT = 20, CHANNELS_AT = 22, RATE_AT = 24, BITS_AT = 34, PCM = 1 };

typedef struct {
    rf_decoder decoder;
    uint64_t left; /* instants of the current data chunk */
} reading;

static bool recognise_kiwi(rf_input *in)
{
    return rf_signature_at(in, 0, "RIFF") && rf_signature_at(in, 8, "WAVEfmt ") &&
           rf_signature_at(in, HEADER_BYTES, "kiwi");
}

static rf_status open_kiwi(rf_iq_source *source, rf_error *err)
{
    uint8_t header[HEADER_BYTES];
    size_t got;
    RF_TRY(rf_input_read(source->in, header, sizeof header, &got, err));
    if (got < sizeof header || rf_get_le(header + TAG_AT, 2) != PCM ||
        rf_get_le(header + CHANNELS_AT, 2) != 2 || rf_get_le(header + BITS_AT, 2) != 16)
        return rf_fail(err,
                       "%s: is a KiwiSDR recording, but not of 16-bit I and Q; record in IQ mode",
                       rf_input_name(source->in));
    source->info.type = RF_SC16;
    if (rf_get_le(header + RATE_AT, 4))
        source->info.rate = (double)rf_get_le(header + RATE_AT, 4);
    reading *r = source->state = rf_alloc(1, sizeof *r, err);
    return r ? rf_decoder_init(&r->decoder, (rf_encoding){.kind = 'i', .bytes = 2}, 1, err)
             : RF_FAILED;
}

static rf_status end_early(const rf_iq_source *source, rf_error *err)
{
    rf_warn(err, "%s: ends inside a chunk; the samples before that were read",
            rf_input_name(source->in));
    return RF_END;
}

static rf_status find_data(rf_iq_source *source, rf_error *err)
{
    reading *r = source->state;
    while (!r->left) {
        uint8_t chunk[8];
        size_t got;
        RF_TRY(rf_input_read(source->in, chunk, sizeof chunk, &got, err));
        if (got < sizeof chunk)
            return got ? end_early(source, err) : RF_END;
        const uint64_t size = rf_get_le(chunk + 4, 4);
        if (memcmp(chunk, "data", 4) != 0) {
            uint64_t skipped;
            RF_TRY(rf_input_skip(source->in, size + size % 2, &skipped, err));
            if (skipped < size)
                return end_early(source, err);
        } else if (size % r->decoder.instant_bytes) {
            return rf_fail(err, "%s: is damaged: a data chunk does not hold whole samples",
                           rf_input_name(source->in));
        } else {
            r->left = size / r->decoder.instant_bytes;
        }
    }
    return RF_OK;
}

static rf_status next_block(rf_iq_source *source, rf_iq_event *event, rf_error *err)
{
    reading *r = source->state;
    RF_TRY(find_data(source, err));
    const rf_status status = rf_decoder_read(&r->decoder, source->in, r->left, event, err);
    if (status == RF_OK)
        r->left -= event->count;
    return status == RF_END ? end_early(source, err) : status;
}

static void close_kiwi(rf_iq_source *source)
{
    reading *r = source->state;
    rf_decoder_free(&r->decoder);
    free(r);
}

const rf_iq_format rf_kiwi_format = {
    .name = "kiwisdr",
    .recognise = recognise_kiwi,
    .open = open_kiwi,
    .next = next_block,
    .close = close_kiwi,
};
