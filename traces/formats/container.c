#include "traces/formats/container.h"

#include <stdio.h>
#include <string.h>

#include "common/io/container/stream.h"
#include "common/memory.h"
#include "traces/formats/format.h"

typedef struct {
    const char *name;
    rf_intake *intake;
    size_t links, tag_bytes;
    json_t *declared; /* the sources of this stream, under their numbers */
    int64_t source;   /* that of the last snapshot, or -1 */
} reader;

/* 0 unless it is a whole number from 1 to max. */
static size_t header_size(const json_t *header, const char *key, json_int_t max)
{
    const json_int_t value = json_integer_value(json_object_get(header, key));
    return value >= 1 && value <= max ? (size_t)value : 0;
}

static rf_status read_header(reader *r, json_t *header, rf_error *err)
{
    static const char *const own_keys[] = {"kind", "version", "refade",   "layout",
                                           "nr",   "nt",      "tag_bytes"};
    const size_t layout = header_size(header, "layout", INT32_MAX);
    const size_t nr = header_size(header, "nr", INT32_MAX),
                 nt = header_size(header, "nt", INT32_MAX);
    r->tag_bytes = header_size(header, "tag_bytes", RF_MAX_RECORD_BYTES);
    if (layout > RF_TRACE_LAYOUT)
        return rf_fail(err,
                       "%s: has trace layout %zu, and this release reads up to %d; update refade",
                       r->name, layout, RF_TRACE_LAYOUT);
    if (!layout || !nr || !nt || r->tag_bytes < RF_TAG_BYTES)
        return rf_fail(err, "%s: its header lacks a valid layout, nr, nt or tag_bytes", r->name);
    RF_TRY(rf_intake_part(r->intake, r->name, nr, nt, err));
    r->links = nr * nt;
    r->source = -1;
    json_object_clear(r->declared);

    json_t *facts = json_copy(header);
    for (size_t i = 0; i < RF_LENGTH(own_keys); i++)
        json_object_del(facts, own_keys[i]);
    rf_intake_facts(r->intake, facts);
    json_decref(facts);
    return RF_OK;
}

static const char *source_key(long long number, char key[static 24])
{
    snprintf(key, 24, "%lld", number);
    return key;
}

static void read_annotation(reader *r, const json_t *annotation)
{
    json_t *number = json_object_get(annotation, "source");
    json_t *about = json_object_get(annotation, "about");
    json_t *facts = json_object_get(annotation, "facts");
    char key[24];
    if (json_is_integer(number) && json_is_object(about))
        json_object_set(r->declared, source_key(json_integer_value(number), key), about);
    if (json_is_object(facts))
        rf_intake_facts(r->intake, facts);
}

/* A source whose declaration was lost to damage takes the file's name. */
static rf_status enter_source(reader *r, uint32_t source, rf_error *err)
{
    if (source < r->source)
        return rf_fail(err, "%s: its snapshots are not in the order of their sources", r->name);
    r->source = source;
    char key[24];
    json_t *about = json_object_get(r->declared, source_key(source, key));
    return rf_intake_source(r->intake, json_incref(about), err);
}

static rf_status read_data(reader *r, const rf_record *record, rf_error *err)
{
    float complex h[RF_MAX_LINKS];
    const size_t row_bytes = r->tag_bytes + r->links * sizeof *h;
    if (record->size % row_bytes || record->size / row_bytes != record->items)
        return rf_fail(err, "%s: a record of %zu bytes cannot hold %zu snapshots of %zu bytes",
                       r->name, record->size, record->items, row_bytes);
    const uint8_t *row = record->payload;
    for (size_t i = 0; i < record->items; i++, row += row_bytes) {
        rf_snapshot_tag tag = {0};
        memcpy(&tag, row, RF_TAG_BYTES);
        memcpy(h, row + r->tag_bytes, r->links * sizeof *h);
        if (tag.source != r->source)
            RF_TRY(enter_source(r, tag.source, err));
        RF_TRY(rf_intake_snapshot(r->intake, h, tag, err));
    }
    return RF_OK;
}

static rf_status read_records(reader *r, rf_stream_reader *stream, rf_error *err)
{
    RF_TRY(read_header(r, rf_stream_header(stream), err));
    rf_record record;
    rf_status status;
    while ((status = rf_stream_next(stream, &record, err)) == RF_OK) {
        if (record.type == RF_RECORD_HEADER)
            RF_TRY(read_header(r, record.json, err));
        else if (record.type == RF_RECORD_DATA)
            RF_TRY(read_data(r, &record, err));
        else if (record.type == RF_RECORD_ANNOTATION)
            read_annotation(r, record.json);
    }
    return status == RF_END ? RF_OK : status;
}

static rf_status read_container(rf_input *in, rf_intake *intake, rf_error *err)
{
    rf_stream_reader *stream = rf_stream_open(in, RF_TRACE_KIND, err);
    if (!stream)
        return RF_FAILED;
    reader r = {.name = rf_input_name(in), .intake = intake, .declared = json_object()};
    const rf_status status = read_records(&r, stream, err);
    json_decref(r.declared);
    rf_stream_close(stream);
    return status;
}

/* A stream whose header cannot be read counts too, so that its reader says what is wrong. */
static bool follows(rf_input *in)
{
    char kind[16];
    if (!rf_stream_follows(in))
        return false;
    rf_stream_peek_kind(in, kind);
    return !kind[0] || !strcmp(kind, RF_TRACE_KIND);
}

const rf_trace_format rf_container_format = {follows, read_container, true};
