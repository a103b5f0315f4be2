#include "analysis/info/info.h"

#include <fnmatch.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "capture/iq/formats/table.h"
#include "common/arrays/names.h"
#include "common/io/container/stream.h"
#include "common/io/paths.h"
#include "common/io/text.h"
#include "common/memory.h"
#include "traces/screen/nulls.h"

typedef struct {
    rf_iq_options iq;
    rf_trace_options trace;
    json_t *document;
} request;

static bool has_iq_options(const request *r)
{
    return r->iq.channels || r->iq.offset || r->iq.rate > 0 || r->iq.as_channels;
}

static bool has_trace_options(const request *r)
{
    const rf_trace_options *o = &r->trace;
    return o->tx.count || o->subcarriers.count || o->csi_scale || o->csi_shape || o->csi_mapping ||
           o->sender || o->drop || o->path_delays || o->fft;
}

static bool is_named_as_channel(const char *path)
{
    static const char *const patterns[] = {"h",    "h[!a-z]*", "hest*",      "hhat*", "hmeas*",
                                           "csi*", "*_csi*",   "path*gain*", "cfr*"};
    const char *name = path + rf_name_place(path, strcspn(path, ","));
    for (size_t i = 0; i < RF_LENGTH(patterns); i++)
        if (fnmatch(patterns[i], name, FNM_CASEFOLD) == 0)
            return true;
    return false;
}

/* Two axes are samples and antennas, unless they cannot be or the name says otherwise. */
static bool matrix_is_trace(const rf_array_info *about, const request *r)
{
    const size_t rows = about->shape[0], columns = about->shape[1];
    if (RF_MIN(rows, columns) > RF_MAX_ANTENNAS)
        return true;
    if (RF_MIN(rows, columns) < 2 || about->is_ours || has_iq_options(r))
        return false;
    return (!about->is_complex && columns > 2) || is_named_as_channel(about->variable) ||
           (about->format == RF_ARRAY_MAT && rows < columns && columns <= RF_MAX_ANTENNAS);
}

/* Packets by subcarriers pass for a short recording of very many antennas. */
static void warn_of_many_antennas(const char *name, const rf_array_info *about, rf_error *err)
{
    enum { MANY = 16, LONG = 1 << 16 };
    const size_t rows = about->shape[0], columns = about->shape[1];
    if (about->rank == 2 && about->is_complex && !about->is_ours && RF_MIN(rows, columns) > MANY &&
        RF_MAX(rows, columns) < LONG)
        rf_warn(err,
                "%s: %zux%zu is described as IQ, but so many antennas are unusual: --axes "
                "time,subcarrier, for channels, is likelier than %s; give the one that is right",
                name, rows, columns,
                columns > RF_MAX_ANTENNAS ? "channel,sample" : "sample,channel");
}

/* Consumes the input. */
static rf_status array_is_trace(rf_input *in, const request *r, bool *is_trace, rf_error *err)
{
    rf_array *array = rf_array_open_silently(in, r->trace.variable, "--var", err);
    if (!array)
        return err->status;
    const rf_array_info *about = rf_array_about(array);
    *is_trace =
        about->rank > 2 || about->from_cells || (about->rank == 2 && matrix_is_trace(about, r));
    if (!*is_trace && !has_iq_options(r))
        warn_of_many_antennas(rf_input_name(in), about, err);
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
    if (is_trace && has_iq_options(r))
        return rf_misuse(err, "%s: is a trace, so the options for IQ do not apply", name);
    if (!is_trace && has_trace_options(r))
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
    if (status == RF_OK) {
        rf_nulls_say(trace, err);
        rf_info_of_trace(trace, r->document);
    }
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
    struct stat about;
    /* A folder holds a series of sweeps. */
    bool is_trace = i < count && stat(paths[i], &about) == 0 && S_ISDIR(about.st_mode);
    if (i < count && !is_trace) {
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
    if (trace->path_delays) {
        r.trace.rate = iq->rate;
        r.iq.rate = 0;
    }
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
