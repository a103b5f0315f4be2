#include "capture/iq/formats/split.h"

#include "capture/iq/formats/encoding.h"
#include "capture/iq/formats/table.h"
#include "common/io/paths.h"
#include "common/memory.h"

typedef struct {
    char *paths[RF_MAX_ANTENNAS];
    rf_iq_writer *writers[RF_MAX_ANTENNAS];
    float complex channel[RF_IQ_BLOCK_BYTES / sizeof(float complex)];
} splitting;

char *rf_split_path(const char *path, size_t channel, const char *extension, rf_error *err)
{
    const char *own = rf_path_extension(path);
    return rf_format(err, "%.*s_ch%zu%s", (int)(own - path), path, channel + 1,
                     extension ? extension : own);
}

rf_status rf_split_create(rf_iq_sink *sink, const char *extension, rf_error *err)
{
    const char *path = sink->destination.path;
    if (rf_path_is_stream(path))
        return rf_misuse(err, "one file for each channel needs a name to start from; give -o");
    splitting *s = sink->state = rf_alloc(1, sizeof *s, err);
    if (!s)
        return RF_FAILED;
    rf_iq_destination part = sink->destination;
    rf_iq_info single = sink->info;
    part.split = false;
    part.format = extension ? NULL : part.format;
    single.channels = 1;
    for (size_t c = 0; c < sink->info.channels; c++) {
        part.path = s->paths[c] = rf_split_path(path, c, extension, err);
        if (!part.path || !(s->writers[c] = rf_iq_create(&part, &single, NULL, err)))
            return err->status;
        RF_TRY(
            rf_iq_write(s->writers[c], &(rf_iq_event){.kind = RF_IQ_SOURCE, .info = &single}, err));
    }
    return RF_OK;
}

rf_status rf_split_write(rf_iq_sink *sink, const rf_iq_event *event, rf_error *err)
{
    splitting *s = sink->state;
    rf_iq_info single = sink->info;
    rf_iq_event part = *event;
    single.channels = 1;
    part.info = &single;
    part.samples = s->channel;
    for (size_t c = 0; c < sink->info.channels; c++) {
        if (event->kind == RF_IQ_SAMPLES)
            rf_samples_copy_channel(single.type, event->count, event->samples, c,
                                    sink->info.channels, s->channel, 0, 1);
        RF_TRY(rf_iq_write(s->writers[c], &part, err));
    }
    return RF_OK;
}

rf_status rf_split_finish(rf_iq_sink *sink, rf_status status, rf_error *err)
{
    splitting *s = sink->state;
    for (size_t c = 0; c < sink->info.channels; c++) {
        status = rf_iq_finish(s->writers[c], status, err);
        free(s->paths[c]);
    }
    free(s);
    return status;
}

static rf_status create_split(rf_iq_sink *sink, rf_error *err)
{
    return rf_split_create(sink, NULL, err);
}

const rf_iq_format rf_split_format = {
    .marks_gaps = true,
    .marks_sources = true,
    .create = create_split,
    .write = rf_split_write,
    .finish = rf_split_finish,
};
