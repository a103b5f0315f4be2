#include "capture/iq/formats/file.h"

#include <string.h>
#include <unistd.h>

#include "capture/iq/formats/encoding.h"
#include "capture/iq/formats/table.h"
#include "capture/iq/gnuradio/header.h"
#include "capture/iq/sigmf/metadata.h"
#include "common/io/foreign/signatures.h"
#include "common/io/paths.h"
#include "common/memory.h"

rf_iq_file *rf_iq_file_create(const rf_iq_format *format, const char *name,
                              const rf_iq_options *options, rf_error *err)
{
    rf_iq_file *file = rf_alloc(1, sizeof *file, err);
    if (!file)
        return NULL;
    file->format = format;
    file->source = (rf_iq_source){.options = options, .info = rf_iq_plain_info(1, RF_CF32)};
    file->source.info.meta = json_object();
    if ((file->name = rf_format(err, "%s", name)))
        return file;
    rf_iq_file_close(file);
    return NULL;
}

void rf_iq_file_close(rf_iq_file *file)
{
    if (!file)
        return;
    if (file->source.state)
        file->format->close(&file->source);
    rf_input_close(file->source.in);
    json_decref(file->source.info.meta);
    free(file->path);
    free(file->name);
    free(file);
}

/* An option for headerless files may repeat what a header says, but not contradict it. */
static rf_status check_options(const rf_iq_file *file, rf_error *err)
{
    const rf_iq_source *source = &file->source;
    const rf_iq_options *options = source->options;
    const char *type =
        source->stored_type ? source->stored_type : rf_sample_type_name(source->info.type);
    rf_encoding stated, stored;
    if (options->format && !(rf_encoding_parse(options->format, &stated) &&
                             rf_encoding_parse(type, &stored) && rf_encoding_equal(stated, stored)))
        return rf_misuse(err, "%s: its header says %s, not %s; leave --format out", file->name,
                         type, options->format);
    if (options->channels && options->channels != source->info.channels)
        return rf_misuse(err, "%s: its header says %zu channels, not %zu; leave --iq-channels out",
                         file->name, source->info.channels, options->channels);
    if ((options->variable || options->axes) && file->format != &rf_array_iq_format)
        return rf_misuse(err, "%s: is not an array, so --var and --axes do not apply", file->name);
    return RF_OK;
}

static rf_status start(rf_iq_file *file, const char *path, rf_error *err)
{
    rf_iq_source *source = &file->source;
    if (path && !(source->path = file->path = rf_format(err, "%s", path)))
        return RF_FAILED;
    RF_TRY(rf_iq_recognise(source->in, path, &file->format, err));
    /* An offset says that whatever header the file has is to be passed over. That cannot be
     * done where headers recur. */
    if (source->options->offset && file->format && file->format->packed)
        RF_TRY(rf_input_unpack(source->in, err));
    if (!file->format || (source->options->offset && !rf_gnuradio_header_follows(source->in)))
        file->format = &rf_raw_format;
    if ((file->format == &rf_raw_format || file->format == &rf_array_iq_format) &&
        rf_foreign_channels_follow(source->in))
        return rf_refuse_by_signature(source->in, err);
    RF_TRY(file->format->open(source, err));
    return check_options(file, err);
}

rf_iq_file *rf_iq_file_adopt(rf_input *in, const char *path, const rf_iq_options *options,
                             rf_error *err)
{
    rf_iq_file *file = in ? rf_iq_file_create(NULL, rf_input_name(in), options, err) : NULL;
    if (!file) {
        rf_input_close(in);
        return NULL;
    }
    file->source.in = in;
    if (start(file, path, err) == RF_OK)
        return file;
    rf_iq_file_close(file);
    return NULL;
}

/* A SigMF recording also goes by its bare name. Where its data is packed, that file is opened
 * first, since it may be a capture that has its own reader. */
static char *sigmf_alias(const char *path, rf_error *err)
{
    const bool bare = access(path, F_OK) != 0;
    if (!bare && !rf_has_extension(path, ".sigmf-meta"))
        return NULL;
    char *data = rf_path_existing(bare ? rf_format(err, "%s.sigmf-data", path)
                                       : rf_sigmf_sibling(path, ".sigmf-data", err),
                                  err);
    if (bare || rf_has_extension(data, ".gz"))
        return data;
    free(data);
    return NULL;
}

rf_iq_file *rf_iq_file_open(const char *path, const rf_iq_options *options, rf_error *err)
{
    if (!path || !strcmp(path, "-"))
        return rf_iq_file_adopt(rf_input_open_packed(path, err), NULL, options, err);
    char *alias = sigmf_alias(path, err);
    if (alias)
        path = alias;
    rf_iq_file *file = rf_iq_file_adopt(rf_input_open_packed(path, err), path, options, err);
    free(alias);
    return file;
}

rf_status rf_iq_file_next(rf_iq_file *file, rf_iq_event *event, rf_error *err)
{
    do {
        *event = (rf_iq_event){0};
        RF_TRY(file->format->next(&file->source, event, err));
    } while (event->kind == RF_IQ_SAMPLES && !event->count);
    if (event->kind == RF_IQ_NOTE)
        return RF_OK;
    if (event->kind == RF_IQ_SOURCE) {
        event->info = &file->source.info;
        file->position = 0;
    }
    if (event->count > RF_MAX_POSITION - file->position)
        return rf_fail(err, "%s: its gaps add up to an impossible length", file->name);
    event->position = file->position;
    file->position += event->count;
    return RF_OK;
}
