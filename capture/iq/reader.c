/* Goes through the files in turn, and applies the options that hold for every format. */
#include "capture/iq/reader.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <strings.h>

#include "capture/iq/formats/encoding.h"
#include "capture/iq/formats/file.h"
#include "common/io/json.h"
#include "common/memory.h"

struct rf_iq_reader {
    rf_iq_options options;
    const char *const *paths; /* those yet to be opened */
    size_t paths_left;
    rf_iq_file *file;
    rf_iq_info info;
    bool announced;        /* RF_IQ_SOURCE was given for the current recording */
    uint64_t first, end;   /* the cut keeps these positions of the recording */
    uint64_t passed, kept; /* instants of this file */
    char *picked;
    size_t picked_capacity;
};

static rf_status check_options(const rf_iq_options *options, rf_error *err)
{
    rf_encoding encoding;
    if (options->format && (!rf_encoding_parse(options->format, &encoding) || encoding.real))
        return rf_misuse(err,
                         "--format: no sample type '%s'; there are " RF_ENCODING_NAMES
                         "; other formats are recognised without it",
                         options->format);
    if (options->offset && !options->format)
        return rf_misuse(err, "--offset is for headerless IQ, and needs --format");
    if ((options->start > 0 && options->skip) || (options->duration > 0 && options->count))
        return rf_misuse(err, "give --start or --skip, and --duration or --count, not both");
    return RF_OK;
}

/* Whether the names differ in one number alone, which follows a word such as "ch", or stands as
 * UHD's example programs put it: NAME.00.dat. */
static bool named_as_channels(const char *a, const char *b)
{
    static const char *const words[] = {"ch", "chan", "channel", "rx", "ant", "antenna"};
    size_t at = 0;
    while (a[at] && a[at] == b[at])
        at++;
    if (!isdigit((uint8_t)a[at]) || !isdigit((uint8_t)b[at]) || strcmp(a + at + 1, b + at + 1) != 0)
        return false;
    if (at >= 2 && !strncmp(a + at - 2, ".0", 2))
        return true;
    while (at && strchr("0_-", a[at - 1]))
        at--;
    for (size_t i = 0; i < RF_LENGTH(words); i++) {
        const size_t length = strlen(words[i]);
        if (at >= length && !strncasecmp(a + at - length, words[i], length) &&
            (at == length || !isalpha((uint8_t)a[at - length - 1])))
            return true;
    }
    return false;
}

static uint64_t instants_in(double seconds, double rate)
{
    return seconds * rate > 0 ? (uint64_t)fmin(round(seconds * rate), (double)RF_MAX_POSITION) : 0;
}

static double rate_of(const rf_iq_reader *reader)
{
    return reader->options.rate > 0 ? reader->options.rate : reader->file->source.info.rate;
}

/* Describes the recording that the file has reached, as the options change it. */
static rf_status describe(rf_iq_reader *reader, rf_error *err)
{
    const rf_iq_options *options = &reader->options;
    const rf_iq_file *file = reader->file;
    rf_iq_info *info = &reader->info;
    const size_t before = info->channels;
    rf_iq_info_assign(info, &file->source.info);
    for (size_t i = 0; i < options->picks.count; i++)
        if (options->picks.values[i] > info->channels)
            return rf_fail(err, "%s: has %zu channel%s, so --rx cannot pick number %zu", file->name,
                           info->channels, info->channels == 1 ? "" : "s",
                           options->picks.values[i]);
    if (options->picks.count)
        info->channels = options->picks.count;
    if (before && before != info->channels)
        return rf_fail(err,
                       "%s: has %zu channels where the recording before it has %zu; read them "
                       "apart, or pick with --rx",
                       file->name, info->channels, before);
    info->rate = rate_of(reader);
    if (options->frequency > 0)
        info->frequency = options->frequency;
    if (reader->first) {
        info->first_sample = RF_MIN(info->first_sample + reader->first, RF_MAX_POSITION);
        info->start_time += (double)reader->first / info->rate;
    }
    if (!json_object_get(info->meta, "source") && (file->path || !file->source.in))
        json_object_set_new(info->meta, "source", rf_json_text(file->name));
    reader->announced = false;
    return RF_OK;
}

/* Takes over file, which is NULL if it could not be opened. */
static rf_status start_file(rf_iq_reader *reader, rf_iq_file *file, rf_error *err)
{
    if (!file)
        return err->status;
    rf_iq_file_close(reader->file);
    reader->file = file;
    const rf_iq_options *options = &reader->options;
    const double rate = rate_of(reader);
    if ((options->start > 0 || options->duration > 0) && isnan(rate))
        return rf_misuse(err,
                         "%s: its rate is unknown; give --rate, or cut with --skip and --count",
                         file->name);
    const uint64_t length =
        options->duration > 0 ? RF_MAX(instants_in(options->duration, rate), 1) : options->count;
    reader->first = options->skip + instants_in(options->start, rate);
    reader->end = reader->first + (length ? length : RF_MAX_POSITION);
    reader->kept = 0;
    if (reader->first && file->format->skip && !options->verify)
        RF_TRY(file->format->skip(&file->source, reader->first, &file->position, err));
    reader->passed = file->position;
    return describe(reader, err);
}

static rf_status open_next(rf_iq_reader *reader, rf_error *err)
{
    reader->paths_left--;
    return start_file(reader, rf_iq_file_open(*reader->paths++, &reader->options, err), err);
}

static rf_status open_as_channels(rf_iq_reader *reader, const char *const *paths, size_t count,
                                  rf_error *err)
{
    char *name = rf_format(err, "%s %s %s", paths[0], count > 2 ? "to" : "and", paths[count - 1]);
    rf_iq_file *file =
        name ? rf_iq_file_create(&rf_joined_format, name, &reader->options, err) : NULL;
    free(name);
    if (file && rf_iq_join_paths(&file->source, paths, count, err) != RF_OK) {
        rf_iq_file_close(file);
        file = NULL;
    }
    return start_file(reader, file, err);
}

static rf_status open_paths(rf_iq_reader *reader, const char *const *paths, size_t count,
                            rf_error *err)
{
    size_t pipes = 0;
    for (size_t i = 0; i < count; i++)
        pipes += !strcmp(paths[i], "-");
    if (!count || pipes > 1)
        return rf_misuse(err, "name at least one input, and standard input at most once");
    if (count > 1 && reader->options.as_channels)
        return open_as_channels(reader, paths, count, err);
    reader->paths = paths;
    reader->paths_left = count;
    RF_TRY(open_next(reader, err));
    if (count > 1 && named_as_channels(paths[0], paths[1]))
        rf_warn(err,
                "%s and %s are read one after the other; if they are the antennas of one "
                "recording, add --as-channels",
                paths[0], paths[1]);
    return RF_OK;
}

static rf_iq_reader *create(const rf_iq_options *options, rf_error *err)
{
    if (options && check_options(options, err) != RF_OK)
        return NULL;
    rf_iq_reader *reader = rf_alloc(1, sizeof *reader, err);
    if (reader && options)
        reader->options = *options;
    return reader;
}

rf_iq_reader *rf_iq_open(const char *const *paths, size_t count, const rf_iq_options *options,
                         rf_error *err)
{
    rf_iq_reader *reader = create(options, err);
    if (reader && open_paths(reader, paths, count, err) == RF_OK)
        return reader;
    rf_iq_close(reader);
    return NULL;
}

rf_iq_reader *rf_iq_open_input(rf_input *in, const rf_iq_options *options, rf_error *err)
{
    rf_iq_reader *reader = create(options, err);
    if (!reader)
        rf_input_close(in);
    else if (start_file(reader, rf_iq_file_adopt(in, NULL, &reader->options, err), err) == RF_OK)
        return reader;
    rf_iq_close(reader);
    return NULL;
}

void rf_iq_close(rf_iq_reader *reader)
{
    if (!reader)
        return;
    rf_iq_file_close(reader->file);
    json_decref(reader->info.meta);
    free(reader->picked);
    free(reader);
}

const rf_iq_info *rf_iq_about(const rf_iq_reader *reader)
{
    return &reader->info;
}

const char *rf_iq_name(const rf_iq_reader *reader)
{
    const rf_iq_file *file = reader->file;
    const char *origin = rf_json_text_at(reader->info.meta, "source");
    return origin && file->source.in && !file->path ? origin : file->name;
}

const char *rf_iq_format_name(const rf_iq_reader *reader)
{
    const char *variant = reader->file->source.variant;
    return variant ? variant : reader->file->format->name;
}

const char *rf_iq_stored_type(const rf_iq_reader *reader)
{
    const char *type = reader->file->source.stored_type;
    return type ? type : rf_sample_type_name(reader->info.type);
}

/* Trims the event to the cut. False if nothing of it is left. */
static bool cut(const rf_iq_reader *reader, rf_iq_event *event)
{
    const uint64_t from = RF_MAX(event->position, reader->first);
    const uint64_t to = RF_MIN(event->position + event->count, reader->end);
    if (event->count ? from >= to : event->position != from || from >= reader->end)
        return false;
    if (event->kind == RF_IQ_SAMPLES)
        event->samples = (const char *)event->samples +
                         (from - event->position) * rf_instant_bytes(&reader->file->source.info);
    event->position = from - reader->first;
    event->count = to - from;
    return true;
}

static void swap_rails(rf_sample_type type, void *samples, size_t count)
{
    uint32_t *shorts = samples;
    uint64_t *floats = samples;
    for (size_t i = 0; i < count; i++) {
        if (type == RF_SC16)
            shorts[i] = shorts[i] << 16 | shorts[i] >> 16;
        else
            floats[i] = floats[i] << 32 | floats[i] >> 32;
    }
}

static rf_status pick_and_swap(rf_iq_reader *reader, rf_iq_event *event, rf_error *err)
{
    const rf_indices *picks = &reader->options.picks;
    const rf_iq_info *info = &reader->info;
    const size_t size = event->count * rf_instant_bytes(info);
    if (!picks->count && !reader->options.swap)
        return RF_OK;
    RF_TRY(rf_reserve(&reader->picked, &reader->picked_capacity, size, 1, err));
    if (!picks->count)
        memcpy(reader->picked, event->samples, size);
    for (size_t c = 0; c < picks->count; c++)
        rf_samples_copy_channel(info->type, event->count, event->samples, picks->values[c] - 1,
                                reader->file->source.info.channels, reader->picked, c,
                                info->channels);
    if (reader->options.swap)
        swap_rails(info->type, reader->picked, event->count * info->channels);
    event->samples = reader->picked;
    return RF_OK;
}

static rf_status end_file(rf_iq_reader *reader, rf_error *err)
{
    const rf_iq_options *options = &reader->options;
    if (!reader->kept && (options->skip || options->start > 0))
        return rf_fail(err, "%s: has no samples after the start of the cut; it spans %" PRIu64,
                       reader->file->name, reader->passed);
    return reader->paths_left ? open_next(reader, err) : RF_END;
}

/* The cut runs on through the recordings of one file. length is that of the one just ended. */
static rf_status start_inner_recording(rf_iq_reader *reader, uint64_t length, rf_error *err)
{
    reader->first -= RF_MIN(reader->first, length);
    reader->end -= RF_MIN(reader->end, length);
    return describe(reader, err);
}

rf_status rf_iq_next(rf_iq_reader *reader, rf_iq_event *event, rf_error *err)
{
    while (reader->announced) {
        const uint64_t position = reader->file->position;
        const rf_status status =
            position >= reader->end ? RF_END : rf_iq_file_next(reader->file, event, err);
        if (status != RF_OK) {
            RF_TRY(status == RF_END ? end_file(reader, err) : status);
        } else if (event->kind == RF_IQ_SOURCE) {
            RF_TRY(start_inner_recording(reader, position, err));
        } else {
            reader->passed += reader->file->position - position;
            if (!cut(reader, event))
                continue;
            if (event->kind != RF_IQ_SAMPLES)
                return RF_OK;
            reader->kept += event->count;
            return pick_and_swap(reader, event, err);
        }
    }
    reader->announced = true;
    *event = (rf_iq_event){.kind = RF_IQ_SOURCE, .info = &reader->info};
    return RF_OK;
}
