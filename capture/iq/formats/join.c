/* Several files read side by side, as the channels of one recording. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "capture/iq/formats/encoding.h"
#include "capture/iq/formats/file.h"
#include "common/io/json.h"
#include "common/memory.h"

#define CLOCK_SLACK_SECONDS 1e-3
enum { REMEMBERED_NOTES = 1 << 14 };

typedef struct {
    rf_iq_file *file;
    rf_iq_event event; /* samples or a gap, less what has been handed on */
    bool waiting;      /* event holds something */
    bool ended;
} part;

typedef struct {
    part parts[RF_MAX_ANTENNAS];
    size_t count, capacity;
    json_t *seen; /* recent notes, since each channel's file may repeat them */
    float complex joined[RF_IQ_BLOCK_BYTES / sizeof(float complex)];
    float complex widened[RF_IQ_BLOCK_BYTES / sizeof(float complex)];
} joining;

static rf_status add_channels(rf_iq_source *source, const rf_iq_file *first, const rf_iq_file *file,
                              rf_error *err)
{
    rf_iq_info *info = &source->info;
    const rf_iq_info *more = &file->source.info;
    if (!source->options->rate && fabs(more->rate - info->rate) > 1e-9 * info->rate)
        return rf_fail(err,
                       "%s: its rate is %.10g, and that of %s is %.10g; they are not the "
                       "channels of one recording",
                       file->name, more->rate, first->name, info->rate);
    if (more->first_sample != info->first_sample)
        rf_warn(err,
                "%s: starts at sample %" PRIu64 " of its recording, and %s at %" PRIu64
                "; they are joined from their first samples",
                file->name, more->first_sample, first->name, info->first_sample);
    else if (fabs(more->start_time - info->start_time) > CLOCK_SLACK_SECONDS)
        rf_warn(err, "%s: starts %.3f s after %s; they are joined from their first samples",
                file->name, more->start_time - info->start_time, first->name);
    if (!source->options->frequency &&
        fabs(more->frequency - info->frequency) > 1e-6 * info->frequency)
        rf_warn(err, "%s: its carrier is %.10g Hz, and that of %s is %.10g, which is the one kept",
                file->name, more->frequency, first->name, info->frequency);
    if (more->type != info->type) {
        info->type = RF_CF32;
        source->stored_type = NULL;
    }
    info->channels += more->channels;
    if (info->channels > RF_MAX_ANTENNAS)
        return rf_fail(err, "%s: brings the channels past the limit of %d", file->name,
                       RF_MAX_ANTENNAS);
    rf_json_inherit_commands(info->meta, more->meta);
    return RF_OK;
}

rf_status rf_iq_join(rf_iq_source *source, rf_iq_file **files, size_t count, rf_error *err)
{
    joining *j = source->state = rf_alloc(1, sizeof *j, err);
    bool whole = j != NULL;
    for (size_t i = 0; i < count; i++) {
        whole = whole && files[i];
        if (j)
            j->parts[j->count++].file = files[i];
        else
            rf_iq_file_close(files[i]);
    }
    if (!whole || !count)
        return err->status;
    j->seen = json_object();
    rf_iq_info_assign(&source->info, &files[0]->source.info);
    source->stored_type = files[0]->source.stored_type;
    for (size_t i = 1; i < count; i++)
        RF_TRY(add_channels(source, files[0], files[i], err));
    j->capacity = RF_LENGTH(j->joined) / source->info.channels;
    return RF_OK;
}

rf_status rf_iq_join_paths(rf_iq_source *source, const char *const *paths, size_t count,
                           rf_error *err)
{
    rf_iq_file *files[RF_MAX_ANTENNAS];
    if (count > RF_MAX_ANTENNAS)
        return rf_misuse(err, "%zu files are past the limit of %d channels", count,
                         RF_MAX_ANTENNAS);
    size_t opened = 0;
    while (opened < count && (!opened || files[opened - 1])) {
        files[opened] = rf_iq_file_open(paths[opened], source->options, err);
        opened++;
    }
    return rf_iq_join(source, files, opened, err);
}

void rf_iq_join_close(rf_iq_source *source)
{
    joining *j = source->state;
    for (size_t i = 0; i < j->count; i++)
        rf_iq_file_close(j->parts[i].file);
    json_decref(j->seen);
    free(j);
}

/* Whether another part has already given this note. */
static bool is_repeat(joining *j, size_t index, const rf_iq_event *note)
{
    char key[128];
    snprintf(key, sizeof key, "%" PRIu64 " %" PRIu64 " %s", note->position, note->count,
             note->label ? note->label : "");
    const json_t *giver = json_object_get(j->seen, key);
    if (giver)
        return (size_t)json_integer_value(giver) != index;
    if (json_object_size(j->seen) >= REMEMBERED_NOTES)
        json_object_clear(j->seen);
    json_object_set_new_nocheck(j->seen, key, json_integer((json_int_t)index));
    return false;
}

/* Reads on until the part has samples or a gap waiting, has ended, or has met a new note. */
static rf_status refill(joining *j, size_t index, rf_error *err)
{
    part *p = &j->parts[index];
    while (!p->waiting && !p->ended) {
        const rf_status status = rf_iq_file_next(p->file, &p->event, err);
        if (status != RF_OK && status != RF_END)
            return status;
        p->ended = status == RF_END;
        if (!p->ended && p->event.kind == RF_IQ_SOURCE)
            return rf_fail(err,
                           "%s: holds several recordings, so it cannot be joined with other "
                           "channels",
                           p->file->name);
        p->waiting = !p->ended && p->event.kind != RF_IQ_NOTE;
        if (!p->ended && !p->waiting && !is_repeat(j, index, &p->event))
            break;
    }
    return RF_OK;
}

static void consume(joining *j, uint64_t count)
{
    for (part *p = j->parts; p < j->parts + j->count; p++) {
        if (p->event.kind == RF_IQ_SAMPLES)
            p->event.samples =
                (const char *)p->event.samples + count * rf_instant_bytes(&p->file->source.info);
        p->event.count -= count;
        p->waiting = p->event.count > 0;
    }
}

static void interleave(joining *j, const rf_iq_info *info, size_t count)
{
    size_t channel = 0;
    for (const part *p = j->parts; p < j->parts + j->count; p++) {
        const rf_iq_info *own = &p->file->source.info;
        const void *samples = p->event.samples;
        if (own->type != info->type) {
            rf_samples_to_cf32(own->type, samples, count * own->channels, j->widened);
            samples = j->widened;
        }
        for (size_t c = 0; c < own->channels; c++)
            rf_samples_copy_channel(info->type, count, samples, c, own->channels, j->joined,
                                    channel++, info->channels);
    }
}

static rf_status end_with(const joining *j, const part *ended, rf_error *err)
{
    for (const part *p = j->parts; p < j->parts + j->count; p++)
        if (p->waiting) {
            rf_warn(err,
                    "%s: ends after %" PRIu64 " samples, before %s; the other channels were "
                    "cut there too",
                    ended->file->name, ended->file->position, p->file->name);
            break;
        }
    return RF_END;
}

/* What all parts have in common next. A gap in one channel is a gap in all. */
static rf_status merge(rf_iq_source *source, rf_iq_event *event, rf_error *err)
{
    joining *j = source->state;
    const part *gap = NULL, *shortest = j->parts, *longest = j->parts;
    for (const part *p = j->parts; p < j->parts + j->count; p++) {
        if (p->ended)
            return end_with(j, p, err);
        gap = !gap && p->event.kind == RF_IQ_GAP ? p : gap;
        shortest = p->event.count < shortest->event.count ? p : shortest;
        longest = p->event.count > longest->event.count ? p : longest;
    }
    if (!shortest->event.count && longest->event.count)
        return rf_fail(err,
                       "%s: has a gap of unknown length that %s lacks, so they cannot be kept "
                       "in step",
                       shortest->file->name, longest->file->name);
    if (gap) {
        *event = gap->event;
        event->count = shortest->event.count;
    } else {
        *event = (rf_iq_event){.kind = RF_IQ_SAMPLES,
                               .samples = j->joined,
                               .count = RF_MIN(shortest->event.count, j->capacity)};
        interleave(j, &source->info, event->count);
    }
    consume(j, event->count);
    return RF_OK;
}

rf_status rf_iq_join_next(rf_iq_source *source, rf_iq_event *event, rf_error *err)
{
    joining *j = source->state;
    for (size_t i = 0; i < j->count; i++) {
        RF_TRY(refill(j, i, err));
        if (!j->parts[i].waiting && !j->parts[i].ended) {
            *event = j->parts[i].event;
            return RF_OK;
        }
    }
    return merge(source, event, err);
}

const rf_iq_format rf_joined_format = {
    .name = "channels",
    .next = rf_iq_join_next,
    .close = rf_iq_join_close,
};
