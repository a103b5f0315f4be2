#include "replay/codebooks/mapping/symbol_writer.h"

#include "common/io/container/stream.h"
#include "common/io/json.h"
#include "common/memory.h"

enum { RECORD_VALUES = 1 << 15 };

struct rf_symbol_writer {
    const rf_codebook *book;
    rf_array_writer *array; /* either this, or the next two */
    rf_output *out;
    rf_stream_writer *stream;
    float complex values[RECORD_VALUES];
};

static bool start_stream(rf_symbol_writer *writer, const char *path, const char *command,
                         rf_error *err)
{
    const rf_codebook *book = writer->book;
    writer->out = rf_output_open(path, RF_OUTPUT_BINARY, err);
    if (!writer->out)
        return false;
    json_t *header =
        json_pack("{sI ss s{so sI si}}", "channels", (json_int_t)book->nt, "sample_type", "cf32",
                  "symbols", "scheme", rf_json_text(book->name), "codewords",
                  (json_int_t)book->count, "bits", (int)rf_codebook_whole_bits(book));
    rf_json_add_command(header, command);
    writer->stream = rf_stream_create(writer->out, "iq", header, err);
    json_decref(header);
    return writer->stream;
}

static bool start_array(rf_symbol_writer *writer, const char *path, rf_symbol_format format,
                        rf_error *err)
{
    const rf_array_layout layout = {.format = format == RF_SYMBOLS_NPY   ? RF_ARRAY_NPY
                                              : format == RF_SYMBOLS_MAT ? RF_ARRAY_MAT
                                                                         : RF_ARRAY_CSV,
                                    .element = RF_COMPLEX64,
                                    .rank = 2,
                                    .shape = {0, writer->book->nt},
                                    .variable = "x"};
    writer->array = rf_array_create(path, &layout, err);
    return writer->array;
}

rf_symbol_writer *rf_symbols_create(const char *path, rf_symbol_format format,
                                    const rf_codebook *book, const char *command, rf_error *err)
{
    rf_symbol_writer *writer = rf_alloc(1, sizeof *writer, err);
    if (!writer)
        return NULL;
    writer->book = book;
    if (format == RF_SYMBOLS_IQ ? start_stream(writer, path, command, err)
                                : start_array(writer, path, format, err))
        return writer;
    rf_symbols_finish(writer, err->status, err);
    return NULL;
}

rf_status rf_symbols_append(rf_symbol_writer *writer, const uint32_t *labels, size_t count,
                            rf_error *err)
{
    const size_t nt = writer->book->nt;
    for (size_t items; count; count -= items, labels += items) {
        items = RF_MIN(count, RECORD_VALUES / nt);
        for (size_t i = 0; i < items; i++)
            for (size_t t = 0; t < nt; t++)
                writer->values[i * nt + t] = (float complex)writer->book->words[labels[i] * nt + t];
        RF_TRY(writer->array ? rf_array_append(writer->array, writer->values, items, err)
                             : rf_stream_write_data(writer->stream, items, writer->values,
                                                    items * nt * sizeof *writer->values, err));
    }
    return RF_OK;
}

rf_status rf_symbols_state_payload(rf_symbol_writer *writer, uint64_t bytes, rf_error *err)
{
    if (writer->array)
        return RF_OK;
    json_t *note = json_pack("{sI}", "payload_bytes", (json_int_t)bytes);
    const rf_status status = rf_stream_write_json(writer->stream, RF_RECORD_ANNOTATION, note, err);
    json_decref(note);
    return status;
}

rf_status rf_symbols_finish(rf_symbol_writer *writer, rf_status status, rf_error *err)
{
    if (!writer)
        return status;
    if (writer->array)
        status = rf_array_finish(writer->array, status, err);
    else
        status = rf_output_close(writer->out, rf_stream_finish(writer->stream, status, err), err);
    free(writer);
    return status;
}
