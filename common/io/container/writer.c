#include "common/io/container/stream.h"

#include <libdeflate.h>
#include <string.h>

#include "common/bytes.h"
#include "common/io/container/layout.h"
#include "common/io/json.h"
#include "common/limits.h"
#include "common/memory.h"

struct rf_stream_writer {
    rf_output *out;
    uint64_t items;
    uint32_t records;
};

static rf_status write_record(rf_stream_writer *writer, rf_record_type type, unsigned flags,
                              size_t items, const void *payload, size_t size, rf_error *err)
{
    if (size > RF_MAX_RECORD_BYTES)
        return rf_fail(err, "%s: a record of %zu bytes is beyond the limit of %d",
                       rf_output_name(writer->out), size, RF_MAX_RECORD_BYTES);
    uint8_t head[RF_HEAD_BYTES] = RF_RECORD_MARK;
    rf_put_le(head + RF_HEAD_TYPE, 2, type);
    rf_put_le(head + RF_HEAD_FLAGS, 2, flags);
    rf_put_le(head + RF_HEAD_SIZE, 4, size);
    rf_put_le(head + RF_HEAD_ITEMS, 4, items);
    rf_put_le(head + RF_HEAD_POSITION, 8, writer->items);
    rf_put_le(head + RF_HEAD_SEQUENCE, 4, writer->records);
    rf_put_le(head + RF_HEAD_PAYLOAD_CRC, 4, libdeflate_crc32(0, payload, size));
    rf_put_le(head + RF_HEAD_CRC, 4, libdeflate_crc32(0, head, RF_HEAD_CRC));
    writer->items += items;
    writer->records++;
    RF_TRY(rf_output_write(writer->out, head, sizeof head, err));
    RF_TRY(rf_output_write(writer->out, payload, size, err));
    return rf_output_flush(writer->out, err);
}

rf_status rf_stream_write_data(rf_stream_writer *writer, size_t items, const void *payload,
                               size_t size, rf_error *err)
{
    return write_record(writer, RF_RECORD_DATA, RF_FLAG_ESSENTIAL, items, payload, size, err);
}

rf_status rf_stream_write_json(rf_stream_writer *writer, rf_record_type type, const json_t *json,
                               rf_error *err)
{
    char *text = json_dumps(json, JSON_COMPACT);
    if (!text)
        return rf_fail(err, "%s: out of memory", rf_output_name(writer->out));
    const unsigned flags = type == RF_RECORD_ANNOTATION ? 0 : RF_FLAG_ESSENTIAL;
    const rf_status status = write_record(writer, type, flags, 0, text, strlen(text), err);
    free(text);
    return status;
}

rf_stream_writer *rf_stream_create(rf_output *out, const char *kind, const json_t *header,
                                   rf_error *err)
{
    rf_stream_writer *writer = rf_alloc(1, sizeof *writer, err);
    if (!writer)
        return NULL;
    writer->out = out;
    json_t *full = rf_json_document(kind, RF_STREAM_VERSION);
    json_object_update_missing(full, (json_t *)header);
    rf_status status = rf_output_write(out, RF_STREAM_SIGNATURE, RF_SIGNATURE_BYTES, err);
    if (status == RF_OK)
        status = rf_stream_write_json(writer, RF_RECORD_HEADER, full, err);
    json_decref(full);
    if (status == RF_OK)
        return writer;
    free(writer);
    return NULL;
}

rf_status rf_stream_finish(rf_stream_writer *writer, rf_status status, rf_error *err)
{
    if (writer && status == RF_OK)
        status = write_record(writer, RF_RECORD_END,
                              RF_FLAG_ESSENTIAL | (err->lost ? RF_FLAG_LOST : 0), 0, "", 0, err);
    free(writer);
    return status;
}
