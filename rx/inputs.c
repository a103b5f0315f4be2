#include "rx/inputs.h"

#include <math.h>
#include <sys/stat.h>

#include "capture/iq/formats/table.h"

/* A pipe cannot be looked at twice, so it has to describe itself, and is taken to. */
static rf_input *look_into(const char *path)
{
    struct stat about;
    rf_error ignored = {0};
    const bool regular = stat(path, &about) == 0 && S_ISREG(about.st_mode);
    return regular ? rf_input_open_packed(path, &ignored) : NULL;
}

static bool is_headerless(const char *path)
{
    rf_error ignored = {0};
    const rf_iq_format *format = NULL;
    rf_input *in = look_into(path);
    const bool headerless = in && rf_iq_recognise(in, path, &format, &ignored) == RF_OK && !format;
    rf_input_close(in);
    return headerless;
}

static bool is_trace(const char *path)
{
    rf_error ignored = {0};
    rf_input *in = look_into(path);
    const bool trace = in && rf_input_unpack(in, &ignored) == RF_OK && rf_trace_follows(in);
    rf_input_close(in);
    return trace;
}

/* A headerless reference is stored as the recordings are, unless the options say otherwise. */
static rf_status reference_options(const rf_receiver_job *job, size_t nt, rf_iq_options *options,
                                   rf_error *err)
{
    const char *path = job->reference.values[0];
    *options = (rf_iq_options){.as_channels = job->reference.count > 1};
    if (!job->reference_format && !is_headerless(path))
        return RF_OK;
    options->format = job->reference_format ? job->reference_format : job->input.format;
    if (!options->format)
        return rf_misuse(err,
                         "%s: has no header that refade knows; if it is headerless IQ, give "
                         "--reference-format, and its channels with --nt",
                         path);
    if (nt)
        options->channels = nt / job->reference.count;
    else if (!options->as_channels)
        options->channels = job->input.channels;
    return RF_OK;
}

rf_reference *rf_open_reference(const rf_receiver_job *job, rf_error *err)
{
    const double stated = job->frame.nt.value;
    rf_iq_options options;
    if (job->frame.nt.given &&
        (stated < 1 || stated > RF_RX_MAX_WIDE_ANTENNAS || stated != floor(stated))) {
        rf_set_error(err, RF_USAGE, "--nt: must be a whole number from 1 to %d",
                     RF_RX_MAX_WIDE_ANTENNAS);
        return NULL;
    }
    const size_t nt = (size_t)stated;
    if (reference_options(job, nt, &options, err) != RF_OK)
        return NULL;
    rf_iq_reader *reader = rf_iq_open(job->reference.values, job->reference.count, &options, err);
    if (!reader)
        return NULL;
    rf_reference *reference = NULL;
    if (nt && nt != rf_iq_about(reader)->channels)
        rf_set_error(err, RF_USAGE, "%s: has %zu channels; leave --nt out", rf_iq_name(reader),
                     rf_iq_about(reader)->channels);
    else
        reference =
            rf_reference_read(reader, job->period, job->settings.mode == RF_SYNC_BURSTS, err);
    rf_iq_close(reader);
    return reference;
}

rf_status rf_open_calibration(const rf_receiver_job *job, rf_trace **trace, rf_iq_reader **reader,
                              rf_error *err)
{
    const rf_texts *paths = &job->calibration;
    const rf_iq_options *input = &job->input;
    if (is_trace(paths->values[0])) {
        *trace = rf_trace_gather(paths->values, paths->count, &(rf_trace_options){0}, err);
        return *trace ? RF_OK : err->status;
    }
    rf_iq_options options = {.as_channels = input->as_channels,
                             .picks = input->picks,
                             .swap = input->swap,
                             .threads = input->threads};
    if (is_headerless(paths->values[0])) {
        options.format = input->format;
        options.channels = input->channels;
        options.offset = input->offset;
    } else if (rf_has_extension(paths->values[0], ".mat")) {
        options.variable = input->variable;
        options.axes = input->axes;
    }
    *reader = rf_iq_open(paths->values, paths->count, &options, err);
    return *reader ? RF_OK : err->status;
}
