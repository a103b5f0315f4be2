/* Samples and nothing else, as UHD, GNU Radio and rtl_sdr write them. */
#define ZLIB_CONST
#include <inttypes.h>
#include <zlib.h>

#include "capture/iq/formats/encoding.h"
#include "capture/iq/formats/table.h"
#include "capture/iq/headerless/blue.h"
#include "capture/iq/headerless/sample_type.h"
#include "common/arrays/sheet.h"
#include "common/memory.h"

/* A recording may start with silence, but one that is noiseless is not searched to its end. */
enum { MOST_BLOCKS_JUDGED = 64 };

typedef struct {
    rf_decoder decoder;
    uint64_t left; /* instants, where a header says how many there are */
    bool counted;
    size_t blocks_to_judge;
} reading;

/* Packed bytes would pass for samples of noise. One layer of gzip is already gone. */
static rf_status check_unpacked(rf_input *in, rf_error *err)
{
    static const struct {
        size_t at;
        const char *signature, *packer;
    } packings[] = {
        {0, "\x1f\x8b\x08", "gzip twice"},  {4, "1AY&SY", "bzip2"},
        {0, "\x28\xb5\x2f\xfd", "zstd"},    {0, "\x04\x22\x4d\x18", "lz4"},
        {0, "7z\xbc\xaf\x27\x1c", "7-Zip"}, {0, "Rar!\x1a\x07", "RAR"},
    };
    for (size_t i = 0; i < RF_LENGTH(packings); i++)
        if (rf_signature_at(in, packings[i].at, packings[i].signature))
            return rf_fail(err, "%s: is packed with %s; unpack it into a pipe", rf_input_name(in),
                           packings[i].packer);
    return RF_OK;
}

static rf_status open_raw(rf_iq_source *source, rf_error *err)
{
    const rf_iq_options *options = source->options;
    const char *name = rf_input_name(source->in);
    rf_encoding encoding;
    char extension[RF_VARIANT_BYTES];
    uint64_t bytes = UINT64_MAX;
    RF_TRY(rf_blue_check(source, &bytes, err));
    if (!options->offset)
        RF_TRY(check_unpacked(source->in, err));
    if (!options->format && rf_sheet_follows(source->in))
        return rf_fail(
            err,
            "%s: is text, and has no header that refade knows for IQ; name a table of "
            "samples .csv, and give channels, such as a Touchstone sweep, to `refade trace`",
            name);
    if (!options->format) {
        rf_iq_variant(&(rf_iq_destination){.path = source->path}, extension);
        return rf_fail(err,
                       "%s: has no header that refade knows; if it is headerless IQ, give "
                       "--rate, --iq-channels and --format %s",
                       name,
                       rf_encoding_parse(extension, &encoding) ? extension : RF_ENCODING_NAMES);
    }
    rf_encoding_parse(options->format, &encoding);
    source->info.channels = RF_MAX(options->channels, 1);
    source->info.type = rf_encoding_type(encoding);
    source->stored_type = options->format;
    reading *r = source->state = rf_alloc(1, sizeof *r, err);
    if (!r)
        return RF_FAILED;
    RF_TRY(rf_decoder_init(&r->decoder, encoding, source->info.channels, err));
    r->left = bytes / r->decoder.instant_bytes;
    r->counted = bytes < UINT64_MAX;
    r->blocks_to_judge = r->counted || options->caller_checks_type ? 0 : MOST_BLOCKS_JUDGED;
    uint64_t skipped;
    RF_TRY(rf_input_skip(source->in, options->offset, &skipped, err));
    if (skipped < options->offset)
        return rf_fail(err, "%s: has only %" PRIu64 " bytes, fewer than --offset", name, skipped);
    return RF_OK;
}

static rf_status next_block(rf_iq_source *source, rf_iq_event *event, rf_error *err)
{
    reading *r = source->state;
    const rf_decoder *decoder = &r->decoder;
    const char *name = rf_input_name(source->in);
    const rf_status status = rf_decoder_read(&r->decoder, source->in, r->left, event, err);
    if (status == RF_END && r->counted && r->left)
        rf_warn(err, "%s: is cut short: it lacks %" PRIu64 " of its samples", name, r->left);
    RF_TRY(status);
    r->left -= event->count;
    if (r->blocks_to_judge) {
        const bool judged = rf_judge_sample_type(decoder->stored, decoder->stored_bytes,
                                                 decoder->encoding, name, err);
        r->blocks_to_judge = judged ? 0 : r->blocks_to_judge - 1;
    }
    return RF_OK;
}

static rf_status skip_samples(rf_iq_source *source, uint64_t count, uint64_t *skipped,
                              rf_error *err)
{
    reading *r = source->state;
    RF_TRY(rf_decoder_skip(&r->decoder, source->in, RF_MIN(count, r->left), skipped, err));
    r->left -= *skipped;
    return RF_OK;
}

static void close_raw(rf_iq_source *source)
{
    reading *r = source->state;
    rf_decoder_free(&r->decoder);
    free(r);
}

typedef struct {
    rf_output *out;
    rf_encoding encoding;
    bool packing;
    z_stream zlib;
    uint8_t encoded[2 * RF_IQ_BLOCK_BYTES]; /* cf64 doubles a block's size */
    uint8_t packed[RF_IQ_BLOCK_BYTES];
} writing;

static rf_status create_raw(rf_iq_sink *sink, rf_error *err)
{
    enum { GZIP_WINDOW = 15 + 16, MEMORY_LEVEL = 8 };
    writing *w = sink->state = rf_alloc(1, sizeof *w, err);
    char name[RF_VARIANT_BYTES];
    if (!w)
        return RF_FAILED;
    if (!rf_encoding_parse(rf_iq_variant(&sink->destination, name), &w->encoding) ||
        w->encoding.real)
        return rf_misuse(err, "--to: headerless IQ is one of " RF_ENCODING_NAMES);
    sink->info.type = rf_encoding_type(w->encoding);
    w->packing = rf_has_extension(sink->destination.path, ".gz") ||
                 rf_has_extension(sink->destination.format, ".gz");
    if (w->packing && deflateInit2(&w->zlib, Z_BEST_SPEED, Z_DEFLATED, GZIP_WINDOW, MEMORY_LEVEL,
                                   Z_DEFAULT_STRATEGY) != Z_OK)
        return rf_fail(err, "out of memory");
    w->out = rf_output_open(sink->destination.path, RF_OUTPUT_BINARY, err);
    return w->out ? RF_OK : err->status;
}

static rf_status pack(writing *w, const uint8_t *bytes, size_t size, int flush, rf_error *err)
{
    w->zlib.next_in = bytes;
    w->zlib.avail_in = (uInt)size;
    do {
        w->zlib.next_out = w->packed;
        w->zlib.avail_out = sizeof w->packed;
        deflate(&w->zlib, flush);
        RF_TRY(rf_output_write(w->out, w->packed, sizeof w->packed - w->zlib.avail_out, err));
    } while (w->zlib.avail_out == 0);
    return RF_OK;
}

static rf_status write_block(rf_iq_sink *sink, const rf_iq_event *event, rf_error *err)
{
    writing *w = sink->state;
    const size_t count = event->count * sink->info.channels, size = count * 2 * w->encoding.bytes;
    const uint8_t *bytes = event->samples;
    if (!rf_encoding_is_native(w->encoding)) {
        sink->misfits += rf_encode(w->encoding, event->samples, count, w->encoded);
        bytes = w->encoded;
    }
    return w->packing ? pack(w, bytes, size, Z_NO_FLUSH, err)
                      : rf_output_write(w->out, bytes, size, err);
}

static rf_status finish_raw(rf_iq_sink *sink, rf_status status, rf_error *err)
{
    writing *w = sink->state;
    if (w->packing && status == RF_OK)
        status = pack(w, NULL, 0, Z_FINISH, err);
    if (w->packing)
        deflateEnd(&w->zlib);
    status = rf_output_close(w->out, status, err);
    free(w);
    return status;
}

const rf_iq_format rf_raw_format = {
    .name = "raw",
    .extensions = ".sc8|.cs8|.ci8|.cu8|.sc16|.cs16|.ci16|.cf32|.fc32|.cfile|.cf64|.fc64",
    .gzipped = true,
    .open = open_raw,
    .next = next_block,
    .skip = skip_samples,
    .close = close_raw,
    .create = create_raw,
    .write = write_block,
    .finish = finish_raw,
};
