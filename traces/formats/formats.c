#include <string.h>

#include "common/io/container/stream.h"
#include "common/io/foreign/signatures.h"
#include "common/io/json.h"
#include "common/memory.h"
#include "traces/formats/format.h"

static rf_status refuse_foreign(rf_input *in, rf_intake *intake, rf_error *err)
{
    (void)intake;
    return rf_refuse_by_signature(in, err);
}

static const rf_trace_format foreign_channels = {rf_foreign_channels_follow, refuse_foreign, true};

/* Those with a signature come first. */
static const rf_trace_format *const formats[] = {
    &rf_container_format, &rf_array_trace_format, &rf_nexmon_format,  &rf_picoscenes_format,
    &rf_feitcsi_format,   &rf_intel5300_format,   &rf_atheros_format, &rf_touchstone_format,
    &foreign_channels,    &rf_csv_trace_format,
};

static const rf_trace_format *recognise(rf_input *in)
{
    for (size_t i = 0; i < RF_LENGTH(formats); i++)
        if (formats[i]->follows(in))
            return formats[i];
    return NULL;
}

bool rf_trace_follows(rf_input *in)
{
    const rf_trace_format *format = recognise(in);
    return format && format->only_channels;
}

static rf_status refuse_samples(const char *name, rf_error *err)
{
    return rf_fail(err, "%s: holds IQ samples, not channels; `refade rx` makes a trace from them",
                   name);
}

/* Names the mistakes that users are likely to make. */
static rf_status refuse(rf_input *in, rf_error *err)
{
    static const char *const sound_files[] = {"RIFF", "RF64", "riff", "fLaC"};
    const char *name = rf_input_name(in);
    const uint8_t *bytes;
    size_t size;
    RF_TRY(rf_input_peek(in, 4, &bytes, &size, err));
    if (size == 0)
        return rf_fail(err, "%s: is empty, so it holds no channel", name);
    for (size_t i = 0; size == 4 && i < RF_LENGTH(sound_files); i++)
        if (!memcmp(bytes, sound_files[i], 4))
            return refuse_samples(name, err);
    RF_TRY(rf_refuse_by_signature(in, err));
    if (rf_stream_follows(in) || strstr(name, ".sigmf"))
        return refuse_samples(name, err);
    if (rf_json_follows(in))
        return rf_fail(err,
                       "%s: is JSON, not a trace; if it is a model, `refade model` draws a trace "
                       "from it",
                       name);
    return rf_fail(
        err,
        "%s: is not a .trace, .npy, .npz, .mat, HDF5, Touchstone or CSV file, nor an Intel 5300, "
        "Atheros, Nexmon, "
        "PicoScenes or FeitCSI log; if it holds IQ samples, `refade rx` makes a trace from them",
        name);
}

rf_status rf_trace_look_ahead(rf_input *in, rf_error *err)
{
    const uint8_t *bytes;
    size_t size;
    return rf_input_peek(in, RF_PEEK_BYTES, &bytes, &size, err);
}

rf_status rf_trace_format_read(rf_input *in, rf_intake *intake, rf_error *err)
{
    RF_TRY(rf_trace_look_ahead(in, err));
    const rf_trace_format *format = recognise(in);
    return format ? format->read(in, intake, err) : refuse(in, err);
}
