/* IQ in our own container. docs/files/iq.md describes the header and the records. */
#include "capture/iq/formats/table.h"
#include "common/io/container/stream.h"
#include "common/io/json.h"
#include "common/memory.h"

typedef struct {
    rf_stream_reader *stream;
    rf_record record;
    bool pending; /* the record is yet to be handed on: the damage before it went first */
    uint64_t position;
} reading;

static rf_status read_header(rf_iq_source *source, const json_t *header, rf_error *err)
{
    json_t *old = source->info.meta;
    RF_TRY(rf_iq_info_from_json(header, rf_input_name(source->in), &source->info, err));
    json_decref(old);
    return RF_OK;
}

static rf_status open_stream(rf_iq_source *source, rf_error *err)
{
    reading *r = source->state = rf_alloc(1, sizeof *r, err);
    if (!r || !(r->stream = rf_stream_open(source->in, "iq", err)))
        return RF_FAILED;
    return read_header(source, rf_stream_header(r->stream), err);
}

static rf_status read_mark(const rf_iq_source *source, rf_iq_event *event, rf_error *err)
{
    const reading *r = source->state;
    json_t *json = r->record.json;
    *event = (rf_iq_event){.kind = r->record.type == RF_RECORD_GAP ? RF_IQ_GAP : RF_IQ_NOTE,
                           .position = r->position,
                           .label = rf_json_text_at(json, "label"),
                           .details = json};
    if (!rf_iq_json_count(json, "sample_start", &event->position) ||
        !rf_iq_json_count(json, "sample_count", &event->count))
        return rf_fail(err, "%s: a gap or annotation has an impossible position or length",
                       rf_input_name(source->in));
    return RF_OK;
}

static rf_status translate(rf_iq_source *source, rf_iq_event *event, rf_error *err)
{
    reading *r = source->state;
    const rf_record *record = &r->record;
    if (record->type == RF_RECORD_HEADER) {
        *event = (rf_iq_event){.kind = RF_IQ_SOURCE};
        r->position = 0;
        return read_header(source, record->json, err);
    }
    if (record->type != RF_RECORD_DATA)
        return read_mark(source, event, err);
    if (record->size != record->items * rf_instant_bytes(&source->info))
        return rf_fail(err, "%s: a record of %zu samples holds %zu bytes, against its header",
                       rf_input_name(source->in), record->items, record->size);
    *event =
        (rf_iq_event){.kind = RF_IQ_SAMPLES, .count = record->items, .samples = record->payload};
    return RF_OK;
}

static rf_status next_record(rf_iq_source *source, rf_iq_event *event, rf_error *err)
{
    reading *r = source->state;
    if (!r->pending)
        RF_TRY(rf_stream_next(r->stream, &r->record, err));
    r->pending = !r->pending && r->record.after_damage;
    if (r->pending)
        *event = (rf_iq_event){
            .kind = RF_IQ_GAP, .count = r->record.lost_items, .label = RF_GAP_DAMAGED};
    else
        RF_TRY(translate(source, event, err));
    if (event->kind != RF_IQ_NOTE)
        r->position += event->count;
    return RF_OK;
}

static void close_stream(rf_iq_source *source)
{
    reading *r = source->state;
    rf_stream_close(r->stream);
    free(r);
}

typedef struct {
    rf_output *out;
    rf_stream_writer *stream;
} writing;

static rf_status start_recording(rf_iq_sink *sink, rf_error *err)
{
    writing *w = sink->state;
    json_t *header = rf_iq_info_to_json(&sink->info);
    w->stream = rf_stream_create(w->out, "iq", header, err);
    json_decref(header);
    return w->stream ? RF_OK : RF_FAILED;
}

static rf_status create_stream(rf_iq_sink *sink, rf_error *err)
{
    writing *w = sink->state = rf_alloc(1, sizeof *w, err);
    if (!w || !(w->out = rf_output_open(sink->destination.path, RF_OUTPUT_BINARY, err)))
        return err->status;
    return start_recording(sink, err);
}

static rf_status write_mark(writing *w, const rf_iq_event *event, rf_error *err)
{
    json_t *json = event->details ? json_deep_copy(event->details) : json_object();
    rf_json_set_count(json, "sample_start", event->position);
    rf_json_set_count(json, "sample_count", event->count);
    if (event->label)
        json_object_set_new(json, "label", rf_json_text(event->label));
    const rf_status status = rf_stream_write_json(
        w->stream, event->kind == RF_IQ_GAP ? RF_RECORD_GAP : RF_RECORD_ANNOTATION, json, err);
    json_decref(json);
    return status;
}

static rf_status write_record(rf_iq_sink *sink, const rf_iq_event *event, rf_error *err)
{
    writing *w = sink->state;
    if (event->kind == RF_IQ_SAMPLES)
        return rf_stream_write_data(w->stream, event->count, event->samples,
                                    event->count * rf_instant_bytes(&sink->info), err);
    if (event->kind != RF_IQ_SOURCE)
        return write_mark(w, event, err);
    const rf_status status = rf_stream_finish(w->stream, RF_OK, err);
    w->stream = NULL;
    return status == RF_OK ? start_recording(sink, err) : status;
}

static rf_status finish_stream(rf_iq_sink *sink, rf_status status, rf_error *err)
{
    writing *w = sink->state;
    status = rf_output_close(w->out, rf_stream_finish(w->stream, status, err), err);
    free(w);
    return status;
}

const rf_iq_format rf_iq_container_format = {
    .name = "iq",
    .extensions = ".iq",
    .recognise = rf_stream_follows,
    .open = open_stream,
    .next = next_record,
    .close = close_stream,
    .marks_gaps = true,
    .marks_sources = true,
    .create = create_stream,
    .write = write_record,
    .finish = finish_stream,
};
