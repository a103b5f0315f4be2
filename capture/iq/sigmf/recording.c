/* Reads NAME.sigmf-meta and NAME.sigmf-data, given either. */
#include "capture/iq/sigmf/recording.h"

#include <inttypes.h>
#include <string.h>
#include <strings.h>

#include "capture/iq/formats/encoding.h"
#include "capture/iq/formats/table.h"
#include "common/io/json.h"
#include "common/io/paths.h"
#include "common/memory.h"

typedef struct {
    rf_sigmf meta;
    rf_decoder decoder;
    size_t segments, notes;   /* how many have begun, and been given */
    uint64_t index, position; /* without and with gaps */
    bool ended, hashing;
    struct sha512_ctx hash;
} reading;

static bool recognise_metadata(rf_input *in)
{
    return rf_sigmf_json_has(in, "\"global\"") || rf_sigmf_json_has(in, "\"core:");
}

static rf_status start_data(rf_iq_source *source, rf_error *err)
{
    reading *r = source->state;
    const char *name = rf_input_name(source->in);
    rf_encoding encoding;
    uint64_t size;
    rf_encoding_parse(r->meta.datatype, &encoding);
    if (encoding.real)
        rf_warn(err, "%s: holds real samples (%s), not IQ; they are read with Q = 0", name,
                r->meta.datatype);
    if (r->meta.trailing_bytes > RF_PEEK_BYTES - RF_IQ_BLOCK_BYTES &&
        rf_input_file(source->in, &size) < 0)
        return rf_fail(err, "%s: has too many trailing bytes to be read packed; unpack it first",
                       name);
    rf_iq_info_assign(&source->info, &r->meta.info);
    source->stored_type = r->meta.datatype;
    r->hashing = source->options->verify && r->meta.sha512;
    if (source->options->verify && !r->hashing)
        rf_warn(err, "%s: its metadata has no core:sha512 to check the samples against", name);
    sha512_init(&r->hash);
    return rf_decoder_init(&r->decoder, encoding, source->info.channels, err);
}

static rf_status read_metadata(rf_iq_source *source, json_t *document, const char *name,
                               rf_error *err)
{
    reading *r = source->state = rf_alloc(1, sizeof *r, err);
    return r ? rf_sigmf_parse(document, name, &r->meta, err) : RF_FAILED;
}

rf_status rf_sigmf_open_data(rf_iq_source *source, json_t *document, const char *name,
                             rf_error *err)
{
    RF_TRY(read_metadata(source, document, name, err));
    return start_data(source, err);
}

/* Puts the data file in the place of the metadata, as the source's input. */
static rf_status switch_to_data(rf_iq_source *source, rf_error *err)
{
    const char *dataset = ((reading *)source->state)->meta.dataset;
    if (!source->path)
        return rf_fail(err,
                       "%s: is SigMF metadata, whose samples are in another file; name the "
                       "file, or send a .sigmf archive",
                       rf_input_name(source->in));
    if (dataset && strchr(dataset, '/'))
        return rf_fail(err, "%s: core:dataset must be a file name without folders", source->path);
    char *path = rf_path_existing(dataset ? rf_path_beside(source->path, dataset, err)
                                          : rf_sigmf_sibling(source->path, ".sigmf-data", err),
                                  err);
    if (!path)
        return rf_fail(err, "%s: is metadata without samples: its %s file is not beside it",
                       source->path, dataset ? dataset : ".sigmf-data");
    rf_input *data = rf_input_open(path, err);
    free(path);
    if (!data)
        return RF_FAILED;
    rf_input_close(source->in);
    source->in = data;
    return RF_OK;
}

static rf_status open_recording(rf_iq_source *source, rf_error *err)
{
    char *sibling = NULL;
    if (source->path && rf_path_extension_in(source->path, ".sigmf-data"))
        sibling = rf_path_existing(rf_sigmf_sibling(source->path, ".sigmf-meta", err), err);
    json_t *document = sibling ? rf_json_load(sibling, err) : rf_json_read(source->in, err);
    rf_status status = RF_FAILED;
    if (document)
        status =
            read_metadata(source, document, sibling ? sibling : rf_input_name(source->in), err);
    if (status == RF_OK && !sibling)
        status = switch_to_data(source, err);
    json_decref(document);
    free(sibling);
    return status == RF_OK ? start_data(source, err) : status;
}

/* Passes over bytes that are not samples, which the hash still covers. */
static rf_status pass_bytes(reading *r, rf_input *in, uint64_t count, rf_error *err)
{
    const size_t room = r->decoder.capacity * r->decoder.instant_bytes;
    for (size_t got = 1; count && got; count -= got) {
        RF_TRY(rf_input_read(in, r->decoder.stored, (size_t)RF_MIN(count, room), &got, err));
        if (r->hashing)
            sha512_update(&r->hash, got, r->decoder.stored);
    }
    return RF_OK;
}

/* How many instants may be read before the next segment, or the trailing bytes. */
static rf_status readable(const reading *r, rf_input *in, uint64_t *most, rf_error *err)
{
    const rf_sigmf *meta = &r->meta;
    *most = r->segments < meta->segment_count ? meta->segments[r->segments].start - r->index
                                              : UINT64_MAX;
    if (!meta->trailing_bytes)
        return RF_OK;
    uint64_t left;
    if (rf_input_file(in, &left) >= 0) {
        left -= RF_MIN(left, rf_input_offset(in));
    } else {
        const uint8_t *bytes;
        size_t got;
        RF_TRY(rf_input_peek(in, RF_PEEK_BYTES, &bytes, &got, err));
        left = got;
    }
    *most = RF_MIN(*most, (left - RF_MIN(left, meta->trailing_bytes)) / r->decoder.instant_bytes);
    return RF_OK;
}

static rf_status end_data(reading *r, rf_input *in, rf_error *err)
{
    r->ended = true;
    if (r->segments < r->meta.segment_count)
        rf_warn(err, "%s: ends after %" PRIu64 " samples, before the last segment of its metadata",
                rf_input_name(in), r->index);
    if (!r->hashing)
        return RF_OK;
    char text[RF_SHA512_TEXT_BYTES];
    RF_TRY(pass_bytes(r, in, UINT64_MAX, err));
    if (strcasecmp(rf_sha512_text(&r->hash, text), r->meta.sha512) != 0)
        return rf_fail(err,
                       "%s: does not match the core:sha512 of its metadata; it was changed or "
                       "cut",
                       rf_input_name(in));
    return RF_OK;
}

static rf_status read_samples(reading *r, rf_input *in, rf_iq_event *event, rf_error *err)
{
    uint64_t most;
    RF_TRY(readable(r, in, &most, err));
    const rf_status status = rf_decoder_read(&r->decoder, in, most, event, err);
    if (status != RF_OK && status != RF_END)
        return status;
    if (r->hashing)
        sha512_update(&r->hash, r->decoder.stored_bytes, r->decoder.stored);
    if (status == RF_END) {
        *event = (rf_iq_event){.kind = RF_IQ_SAMPLES};
        return end_data(r, in, err);
    }
    r->index += event->count;
    r->position += event->count;
    return RF_OK;
}

static rf_status next_event(rf_iq_source *source, rf_iq_event *event, rf_error *err)
{
    reading *r = source->state;
    const rf_sigmf *meta = &r->meta;
    if (r->notes < meta->note_count &&
        (r->ended || meta->notes[r->notes].position < r->position + r->decoder.capacity)) {
        *event = meta->notes[r->notes++];
        return RF_OK;
    }
    if (r->ended)
        return RF_END;
    while (r->segments < meta->segment_count && meta->segments[r->segments].start == r->index) {
        const rf_sigmf_segment *segment = &meta->segments[r->segments++];
        RF_TRY(pass_bytes(r, source->in, segment->header_bytes, err));
        if (segment->after_gap) {
            r->position += segment->missing;
            *event = (rf_iq_event){.kind = RF_IQ_GAP,
                                   .count = segment->missing,
                                   .label = segment->cause,
                                   .details = segment->details};
            return RF_OK;
        }
    }
    return read_samples(r, source->in, event, err);
}

/* Within the first segment, which is all of most recordings. */
static rf_status skip_samples(rf_iq_source *source, uint64_t count, uint64_t *skipped,
                              rf_error *err)
{
    reading *r = source->state;
    uint64_t most;
    RF_TRY(pass_bytes(r, source->in, r->meta.segments[r->segments++].header_bytes, err));
    RF_TRY(readable(r, source->in, &most, err));
    RF_TRY(rf_decoder_skip(&r->decoder, source->in, RF_MIN(count, most), skipped, err));
    r->index = r->position = *skipped;
    return RF_OK;
}

static void close_recording(rf_iq_source *source)
{
    reading *r = source->state;
    rf_sigmf_free(&r->meta);
    rf_decoder_free(&r->decoder);
    free(r);
}

const rf_iq_format rf_sigmf_format = {
    .name = "sigmf-data",
    .extensions = ".sigmf-data|.sigmf-meta",
    .recognise = recognise_metadata,
    .open = open_recording,
    .next = next_event,
    .skip = skip_samples,
    .close = close_recording,
    .marks_gaps = true,
    .create = rf_sigmf_create,
    .write = rf_sigmf_write,
    .finish = rf_sigmf_finish,
};
