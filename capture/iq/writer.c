/* Brings events into the form that the output's format takes. */
#include "capture/iq/writer.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "capture/iq/formats/encoding.h"
#include "capture/iq/formats/table.h"
#include "common/io/json.h"
#include "common/memory.h"

struct rf_iq_writer {
    const rf_iq_format *format;
    rf_iq_sink sink;
    const char *command;
    rf_sample_type given;      /* the type of the caller's samples */
    bool started;              /* an event has come */
    uint64_t position, origin; /* in the output's recording: now, and where the caller's began */
    uint64_t unmarked_gaps, unmarked_underflows;
    float complex converted[RF_IQ_BLOCK_BYTES / sizeof(float complex)];
};

static const char *output_name(const rf_iq_writer *writer)
{
    const char *path = writer->sink.destination.path;
    return path && strcmp(path, "-") != 0 ? path : "standard output";
}

static rf_status describe(rf_iq_writer *writer, const rf_iq_info *info, rf_error *err)
{
    rf_iq_sink *sink = &writer->sink;
    const char *wanted = sink->destination.sample_type;
    int type = (int)info->type;
    if (wanted && rf_parse_choice(wanted, RF_SAMPLE_TYPES, &type, err) != RF_OK)
        return rf_blame(err, "--sample-type");
    rf_iq_info_assign(&sink->info, info);
    sink->info.type = (rf_sample_type)type;
    if (writer->command)
        rf_json_add_command(sink->info.meta, writer->command);
    return RF_OK;
}

static rf_status start(rf_iq_writer *writer, const rf_iq_info *info, rf_error *err)
{
    rf_iq_sink *sink = &writer->sink;
    RF_TRY(describe(writer, info, err));
    const rf_sample_type wanted = sink->info.type;
    writer->format =
        sink->destination.split ? &rf_split_format : rf_iq_format_for(&sink->destination, err);
    if (!writer->format)
        return RF_USAGE;
    RF_TRY(writer->format->create(sink, err));
    if (sink->destination.sample_type && sink->info.type != wanted)
        return rf_misuse(err, "%s: its format does not store %s; leave --sample-type out",
                         output_name(writer), rf_sample_type_name(wanted));
    return RF_OK;
}

rf_iq_writer *rf_iq_create(const rf_iq_destination *destination, const rf_iq_info *info,
                           const char *command, rf_error *err)
{
    rf_iq_writer *writer = rf_alloc(1, sizeof *writer, err);
    if (!writer)
        return NULL;
    writer->sink.destination = *destination;
    writer->command = command;
    writer->given = info->type;
    const rf_status status = start(writer, info, err);
    if (status == RF_OK)
        return writer;
    rf_iq_finish(writer, status, err);
    return NULL;
}

rf_status rf_iq_write_samples(rf_iq_writer *writer, const void *samples, size_t count,
                              rf_error *err)
{
    rf_iq_sink *sink = &writer->sink;
    const size_t most = RF_IQ_BLOCK_BYTES / rf_instant_bytes(&sink->info);
    writer->started = true;
    while (count) {
        rf_iq_event block = {.kind = RF_IQ_SAMPLES,
                             .position = writer->position,
                             .count = RF_MIN(count, most),
                             .samples = writer->converted};
        const size_t values = block.count * sink->info.channels;
        if (sink->info.type == writer->given)
            block.samples = samples;
        else if (sink->info.type == RF_SC16)
            sink->misfits += rf_samples_to_sc16(samples, values, (int16_t *)writer->converted);
        else
            rf_samples_to_cf32(writer->given, samples, values, writer->converted);
        RF_TRY(writer->format->write(sink, &block, err));
        samples = (const char *)samples + values * rf_sample_bytes(writer->given);
        count -= block.count;
        writer->position += block.count;
    }
    return RF_OK;
}

static rf_status write_mark(rf_iq_writer *writer, rf_iq_event mark, rf_error *err)
{
    const bool gap = mark.kind == RF_IQ_GAP;
    mark.position = gap ? writer->position : writer->origin + mark.position;
    writer->position += gap ? mark.count : 0;
    if (writer->format->marks_gaps)
        return writer->format->write(&writer->sink, &mark, err);
    writer->unmarked_gaps += gap;
    writer->unmarked_underflows += mark.label && !strcmp(mark.label, RF_NOTE_UNDERFLOW);
    return RF_OK;
}

/* For formats that hold one recording: the next one follows a gap of unknown length. */
static rf_status append_recording(rf_iq_writer *writer, const rf_iq_info *info, rf_error *err)
{
    const rf_iq_info *first = &writer->sink.info;
    if (fabs(info->rate - first->rate) > 1e-9 * first->rate)
        return rf_fail(err,
                       "%s: cannot hold recordings at both %.10g and %.10g samples a second; "
                       "convert them apart, or write a .iq stream",
                       output_name(writer), first->rate, info->rate);
    if (info->type != writer->given && first->type == RF_SC16 && info->type == RF_CF32)
        rf_warn(err, "%s: a recording in floating point is rounded to 16 bits",
                output_name(writer));
    json_t *details = json_pack("{so}", "frequency", rf_json_real(info->frequency));
    const rf_status status = write_mark(
        writer, (rf_iq_event){.kind = RF_IQ_GAP, .label = "next_recording", .details = details},
        err);
    json_decref(details);
    writer->origin = writer->position;
    return status;
}

static rf_status start_recording(rf_iq_writer *writer, const rf_iq_info *info, rf_error *err)
{
    if (info->channels != writer->sink.info.channels)
        return rf_fail(err, "%s: its recordings must have one number of channels",
                       output_name(writer));
    if (writer->format->marks_sources) {
        RF_TRY(describe(writer, info, err));
        const rf_iq_event event = {.kind = RF_IQ_SOURCE, .info = &writer->sink.info};
        RF_TRY(writer->format->write(&writer->sink, &event, err));
        writer->position = 0;
    } else {
        RF_TRY(append_recording(writer, info, err));
    }
    writer->given = info->type;
    return RF_OK;
}

rf_status rf_iq_write(rf_iq_writer *writer, const rf_iq_event *event, rf_error *err)
{
    const bool first = !writer->started;
    writer->started = true;
    if (event->kind == RF_IQ_SAMPLES)
        return rf_iq_write_samples(writer, event->samples, event->count, err);
    if (event->kind == RF_IQ_SOURCE)
        return first ? RF_OK : start_recording(writer, event->info, err);
    return write_mark(writer, *event, err);
}

static void warn_of_losses(const rf_iq_writer *writer, rf_error *err)
{
    const char *name = output_name(writer);
    if (writer->sink.misfits)
        rf_warn(err,
                "%s: %" PRIu64 " values of I or Q were beyond full scale or not numbers, and "
                "were clipped or zeroed; lower the level, or store cf32",
                name, writer->sink.misfits);
    if (writer->unmarked_gaps)
        rf_warn(err,
                "%s: its format cannot mark gaps or joins, of which there are %" PRIu64
                ", so the samples run on; .iq and SigMF keep the marks",
                name, writer->unmarked_gaps);
    if (writer->unmarked_underflows)
        rf_warn(err,
                "%s: its format cannot mark transmit underflows, of which there are %" PRIu64
                "; .iq and SigMF keep the marks",
                name, writer->unmarked_underflows);
}

rf_status rf_iq_finish(rf_iq_writer *writer, rf_status status, rf_error *err)
{
    if (!writer)
        return status;
    if (writer->sink.state)
        status = writer->format->finish(&writer->sink, status, err);
    if (status == RF_OK)
        warn_of_losses(writer, err);
    json_decref(writer->sink.info.meta);
    free(writer);
    return status;
}
