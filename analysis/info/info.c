#include "analysis/info/info.h"

#include <string.h>
#include <unistd.h>

#include "capture/iq/formats/table.h"
#include "common/arrays/array.h"
#include "common/io/container/stream.h"
#include "common/io/paths.h"
#include "common/io/text.h"

typedef struct {
    rf_iq_options iq;
    rf_trace_options trace;
    json_t *document;
} request;

/* Channel matrices have at least three axes, or come as cells. Consumes the input. */
static rf_status array_is_trace(rf_input *in, const request *r, bool *is_trace, rf_error *err)
{
    rf_array *array = rf_array_open(in, r->trace.variable, err);
    if (!array)
        return err->status;
    *is_trace = rf_array_about(array)->rank > 2 || rf_array_about(array)->from_cells;
    rf_array_close(array);
    return RF_OK;
}

typedef enum { IS_IQ, IS_TRACE, IS_ARRAY } content;

/* Consumes nothing, but unpacks the input where its format allows. */
static rf_status classify(rf_input *in, const char *path, const request *r, content *what,
                          rf_error *err)
{
    const rf_iq_format *format;
    *what = IS_IQ;
    RF_TRY(rf_iq_recognise(in, path, &format, err));
    if (r->iq.format ||
        (format && format != &rf_iq_container_format && format != &rf_array_iq_format))
        return RF_OK;
    if (r->trace.axes && format != &rf_iq_container_format)
        *what = strstr(r->trace.axes, "sample") ? IS_IQ : IS_TRACE;
    else if (rf_array_follows(in))
        *what = IS_ARRAY;
    else if (rf_trace_follows(in) || (!rf_stream_follows(in) && rf_text_follows(in) &&
                                      !rf_signature_at(in, 0, RF_IQ_CSV_START)))
        *what = IS_TRACE;
    return RF_OK;
}

static rf_status check_options(const request *r, bool is_trace, const char *name, rf_error *err)
{
    const rf_iq_options *iq = &r->iq;
    const rf_trace_options *trace = &r->trace;
    if (is_trace && (iq->channels || iq->offset || iq->rate > 0 || iq->as_channels))
        return rf_misuse(err, "%s: is a trace, so the options for IQ do not apply", name);
    if (!is_trace && (trace->tx.count || trace->subcarriers.count || trace->csi_scale ||
                      trace->csi_shape || trace->csi_mapping || trace->sender || trace->drop))
        return rf_misuse(err, "%s: is IQ, so the options for traces do not apply", name);
    return RF_OK;
}

/* These two take over their first argument, which is NULL if it could not be opened. */
static rf_status report_iq(rf_iq_reader *reader, const request *r, rf_error *err)
{
    rf_status status = reader ? check_options(r, false, rf_iq_name(reader), err) : err->status;
    if (status == RF_OK)
        status = rf_info_of_iq(reader, r->document, err);
    rf_iq_close(reader);
    return status;
}

static rf_status report_trace(rf_trace *trace, const request *r, rf_error *err)
{
    rf_status status =
        trace ? check_options(r, true, rf_trace_source_name(trace, 0), err) : err->status;
    if (status == RF_OK)
        rf_info_of_trace(trace, r->document);
    rf_trace_free(trace);
    return status;
}

/* Looks into the first regular file, which unlike a pipe can be opened again. */
static rf_status describe_files(const char *const *paths, size_t count, const request *r,
                                rf_error *err)
{
    size_t i = 0;
    while (i < count && (rf_path_is_stream(paths[i]) || access(paths[i], F_OK) != 0))
        i++;
    bool is_trace = false;
    if (i < count) {
        rf_input *in = rf_input_open_packed(paths[i], err);
        content what = IS_IQ;
        rf_status status = in ? classify(in, paths[i], r, &what, err) : err->status;
        is_trace = what == IS_TRACE;
        if (status == RF_OK && what == IS_ARRAY)
            status = array_is_trace(in, r, &is_trace, err);
        rf_input_close(in);
        RF_TRY(status);
    }
    return is_trace ? report_trace(rf_trace_load(paths, count, &r->trace, err), r, err)
                    : report_iq(rf_iq_open(paths, count, &r->iq, err), r, err);
}

static rf_status read_copy(void *copy, void *bytes, size_t size, size_t *got, rf_error *err)
{
    return rf_input_read(copy, bytes, size, got, err);
}

static void close_copy(void *copy)
{
    rf_input_close(copy);
}

/* A copy of the pipe from its start, under the pipe's name. */
static rf_input *open_copy(const rf_input *pipe, const char *path, rf_error *err)
{
    rf_input *copy = rf_input_open_packed(path, err);
    if (!copy)
        return NULL;
    return rf_input_from_source(rf_input_name(pipe), (rf_byte_source){read_copy, close_copy, copy},
                                err);
}

/* Takes over in. */
static rf_status describe_input(rf_input *in, bool is_trace, const request *r, rf_error *err)
{
    if (!in)
        return err->status;
    if (!is_trace)
        return report_iq(rf_iq_open_input(in, &r->iq, err), r, err);
    const rf_status status = report_trace(rf_trace_read(in, &r->trace, err), r, err);
    rf_input_close(in);
    return status;
}

static rf_status describe_piped_array(rf_input *pipe, const request *r, rf_error *err)
{
    const char *path = rf_input_as_path(pipe, err);
    rf_input *look = path ? open_copy(pipe, path, err) : NULL;
    bool is_trace = false;
    const rf_status status = look ? array_is_trace(look, r, &is_trace, err) : err->status;
    rf_input_close(look);
    return status == RF_OK ? describe_input(open_copy(pipe, path, err), is_trace, r, err) : status;
}

static rf_status describe_pipe(const char *path, const request *r, rf_error *err)
{
    rf_input *in = rf_input_open_packed(path, err);
    content what = IS_IQ;
    rf_status status = in ? classify(in, NULL, r, &what, err) : err->status;
    if (status == RF_OK && what != IS_ARRAY)
        return describe_input(in, what == IS_TRACE, r, err);
    if (status == RF_OK)
        status = describe_piped_array(in, r, err);
    rf_input_close(in);
    return status;
}

json_t *rf_info_describe(const char *const *paths, size_t count, const rf_iq_options *iq,
                         const rf_trace_options *trace, rf_error *err)
{
    request r = {*iq, *trace, rf_json_document("info", 1)};
    r.iq.variable = trace->variable;
    r.iq.axes = trace->axes;
    r.iq.picks = trace->rx;
    r.trace.keep_nulls = true;
    r.trace.normalize = RF_NORMALIZE_NONE;
    const rf_status status = count == 1 && rf_path_is_stream(paths[0])
                                 ? describe_pipe(paths[0], &r, err)
                                 : describe_files(paths, count, &r, err);
    if (status == RF_OK) {
        json_object_set_new(r.document, "data_lost", json_boolean(err->lost));
        return r.document;
    }
    json_decref(r.document);
    return NULL;
}
