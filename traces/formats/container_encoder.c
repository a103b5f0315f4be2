#include <string.h>

#include "common/io/container/stream.h"
#include "common/memory.h"
#include "traces/formats/container.h"
#include "traces/formats/encoder.h"

/* Small, because damage costs a whole record, and a killed writer its last one. The first ones are
 * smaller still, so that a short trace does not hang on a single record. */
enum { RECORD_BYTES = 16 << 10 };

typedef struct {
    rf_output *out;
    rf_stream_writer *stream;
    size_t row_bytes, rows;
    uint64_t appended;
    uint8_t record[RECORD_BYTES + RF_TAG_BYTES + RF_MAX_LINKS * sizeof(float complex)];
} encoder;

static rf_status flush(encoder *e, rf_error *err)
{
    const size_t rows = e->rows;
    e->rows = 0;
    return rows ? rf_stream_write_data(e->stream, rows, e->record, rows * e->row_bytes, err)
                : RF_OK;
}

static rf_status finish(void *state, rf_status status, rf_error *err)
{
    encoder *e = state;
    if (status == RF_OK)
        status = flush(e, err);
    status = rf_output_close(e->out, rf_stream_finish(e->stream, status, err), err);
    free(e);
    return status;
}

static json_t *make_header(const rf_trace_target *target)
{
    json_t *header = json_pack("{s:i, s:i, s:i, s:i}", "layout", RF_TRACE_LAYOUT, "nr",
                               (int)target->nr, "nt", (int)target->nt, "tag_bytes", RF_TAG_BYTES);
    json_object_update_missing(header, (json_t *)target->meta);
    json_object_del(header, "sources");
    return header;
}

static void *create(const rf_trace_target *target, rf_error *err)
{
    encoder *e = rf_alloc(1, sizeof *e, err);
    if (!e)
        return NULL;
    e->row_bytes = RF_TAG_BYTES + target->nr * target->nt * sizeof(float complex);
    e->out = rf_output_open(target->path, RF_OUTPUT_BINARY, err);
    if (e->out) {
        json_t *header = make_header(target);
        e->stream = rf_stream_create(e->out, RF_TRACE_KIND, header, err);
        json_decref(header);
    }
    if (e->stream)
        return e;
    finish(e, RF_FAILED, err);
    return NULL;
}

static rf_status annotate(void *state, const json_t *annotation, rf_error *err)
{
    encoder *e = state;
    RF_TRY(flush(e, err));
    return rf_stream_write_json(e->stream, RF_RECORD_ANNOTATION, annotation, err);
}

static rf_status append(void *state, const float complex *h, const rf_snapshot_tag *tag,
                        rf_error *err)
{
    encoder *e = state;
    uint8_t *row = e->record + e->rows++ * e->row_bytes;
    memcpy(row, tag, RF_TAG_BYTES);
    memcpy(row + RF_TAG_BYTES, h, e->row_bytes - RF_TAG_BYTES);
    e->appended++;
    const bool full = e->rows * e->row_bytes >= RECORD_BYTES || e->rows > e->appended / 8;
    return full ? flush(e, err) : RF_OK;
}

const rf_trace_encoder rf_container_encoder = {create, annotate, append, finish};
