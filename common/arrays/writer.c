/* The writing half of array.h. */
#include <stdio.h>

#include "common/arrays/formats.h"
#include "common/memory.h"

struct rf_array_writer {
    rf_array_format format;
    rf_array_form form; /* shape[0] counts the rows so far */
    size_t row_bytes;
    rf_output *out;
    rf_spool *held; /* the rows, where nothing can be written before their number is known */
    json_t *labels;
};

bool rf_array_format_of(const char *path, rf_array_format *format)
{
    if (rf_has_extension(path, ".npy"))
        *format = RF_ARRAY_NPY;
    else if (rf_has_extension(path, ".mat"))
        *format = RF_ARRAY_MAT;
    else if (rf_has_extension(path, ".csv"))
        *format = RF_ARRAY_CSV;
    else
        return false;
    return true;
}

static rf_status write_npy_header(rf_array_writer *writer, bool again, rf_error *err)
{
    char header[RF_NPY_HEADER_BYTES];
    rf_npy_make_header(&writer->form, header);
    return again ? rf_output_patch(writer->out, 0, header, sizeof header, err)
                 : rf_output_write(writer->out, header, sizeof header, err);
}

static rf_status start(rf_array_writer *writer, const char *path, rf_error *err)
{
    const bool is_text = writer->format == RF_ARRAY_CSV;
    if (!(writer->out = rf_output_open(path, is_text ? RF_OUTPUT_TEXT : RF_OUTPUT_BINARY, err)))
        return err->status;
    if (is_text) {
        rf_csv_write_header(&writer->form, writer->out);
        return RF_OK;
    }
    if (writer->format == RF_ARRAY_NPY && rf_output_can_patch(writer->out))
        return write_npy_header(writer, false, err);
    writer->held = rf_spool_create(err);
    return writer->held ? RF_OK : RF_FAILED;
}

rf_array_writer *rf_array_create(const char *path, const rf_array_layout *layout, rf_error *err)
{
    static const rf_scalar types[] = {
        [RF_COMPLEX64] = {'f', 4, true, false}, [RF_COMPLEX128] = {'f', 8, true, false},
        [RF_FLOAT32] = {'f', 4, false, false},  [RF_FLOAT64] = {'f', 8, false, false},
        [RF_INT64] = {'i', 8, false, false},
    };
    rf_array_writer *writer = rf_alloc(1, sizeof *writer, err);
    if (!writer)
        return NULL;
    rf_array_form *form = &writer->form;
    *form = (rf_array_form){.type = types[layout->element], .rank = RF_MAX(layout->rank, 1)};
    snprintf(form->variable, sizeof form->variable, "%s",
             layout->variable && layout->variable[0] ? layout->variable : "x");
    writer->format = layout->format;
    writer->row_bytes = rf_scalar_bytes(form->type);
    for (size_t axis = 1; axis < form->rank; axis++) {
        form->shape[axis] = layout->shape[axis];
        writer->row_bytes *= layout->shape[axis];
    }
    const rf_status status = start(writer, path, err);
    if (status == RF_OK)
        return writer;
    rf_array_finish(writer, status, err);
    return NULL;
}

void rf_array_resize(rf_array_writer *writer, size_t axis, size_t length)
{
    writer->row_bytes = writer->row_bytes / writer->form.shape[axis] * length;
    writer->form.shape[axis] = length;
}

void rf_array_label(rf_array_writer *writer, const char *name, json_t *numbers)
{
    writer->labels = writer->labels ? writer->labels : json_object();
    json_object_set_new(writer->labels, name, numbers);
}

rf_status rf_array_expect(const rf_array_writer *writer, uint64_t count, rf_error *err)
{
    if (writer->format == RF_ARRAY_MAT &&
        (double)rf_spool_size(writer->held) + (double)count * (double)writer->row_bytes >
            RF_MAX_MAT5_BYTES)
        return rf_fail(err, "%s: a MAT-file holds at most 2 GiB; write .npy, or a shorter part",
                       rf_output_name(writer->out));
    return RF_OK;
}

rf_status rf_array_append(rf_array_writer *writer, const void *rows, size_t count, rf_error *err)
{
    const size_t size = count * writer->row_bytes;
    writer->form.shape[0] += count;
    if (writer->format == RF_ARRAY_CSV) {
        rf_csv_write_rows(&writer->form, rows, count, writer->out);
        return rf_output_write(writer->out, "", 0, err); /* for a failure while printing */
    }
    RF_TRY(rf_array_expect(writer, count, err));
    return writer->held ? rf_spool_append(writer->held, rows, size, err)
                        : rf_output_write(writer->out, rows, size, err);
}

static rf_status complete(rf_array_writer *writer, rf_error *err)
{
    if (!writer->held)
        return writer->format == RF_ARRAY_NPY ? write_npy_header(writer, true, err) : RF_OK;
    RF_TRY(rf_spool_seal(writer->held, err));
    if (writer->format == RF_ARRAY_MAT)
        return rf_mat_write(&writer->form, writer->held, writer->labels, writer->out, err);
    RF_TRY(write_npy_header(writer, false, err));
    uint8_t scratch[1 << 16];
    const uint64_t total = rf_spool_size(writer->held);
    for (uint64_t offset = 0; offset < total; offset += sizeof scratch) {
        const size_t size = (size_t)RF_MIN(total - offset, sizeof scratch);
        RF_TRY(rf_output_write(writer->out, rf_spool_view(writer->held, offset, size, scratch),
                               size, err));
    }
    return RF_OK;
}

rf_status rf_array_finish(rf_array_writer *writer, rf_status status, rf_error *err)
{
    if (!writer)
        return status;
    if (status == RF_OK)
        status = complete(writer, err);
    status = rf_output_close(writer->out, status, err);
    rf_spool_free(writer->held);
    json_decref(writer->labels);
    free(writer);
    return status;
}
