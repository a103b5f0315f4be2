#include "capture/radio/record.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "capture/iq/formats/table.h"
#include "capture/iq/members/members.h"
#include "capture/iq/sigmf/metadata.h"
#include "capture/radio/session.h"
#include "common/io/json.h"
#include "common/io/paths.h"
#include "common/memory.h"
#include "common/threads.h"

#define STATUS_SECONDS 0.5

typedef struct {
    const rf_recording *recording;
    const rf_device *device;
    const rf_feed *feed;
    rf_iq_writer *writer;
    rf_capture_tally tally;
    double shown_at, shown_bytes;
} recorder;

static bool is_plain_file(const char *path, struct stat *about)
{
    return path && strcmp(path, "-") != 0 && stat(path, about) == 0 && S_ISREG(about->st_mode);
}

static bool is_compressed(const rf_iq_destination *destination)
{
    rf_error ignored = {0};
    return rf_iq_format_for(destination, &ignored) == &rf_members_format;
}

static rf_status check_vacant(const char *path, rf_error *err)
{
    struct stat about;
    if (!is_plain_file(path, &about))
        return RF_OK;
    return rf_fail(err, "%s: exists; choose another name, or replace it with --force", path);
}

static rf_status remove_file(const char *path, rf_error *err)
{
    struct stat about;
    if (rf_is_an_input(path))
        return rf_fail(err, "%s: is being transmitted; choose another name for the output", path);
    if (!is_plain_file(path, &about) || unlink(path) == 0)
        return RF_OK;
    return rf_fail(err, "%s: cannot replace it: %s", path, strerror(errno));
}

/* The files of a SigMF recording belong together, also after gunzip has renamed one. */
static rf_status for_each_file(const rf_iq_destination *destination,
                               rf_status (*action)(const char *, rf_error *), rf_error *err)
{
    static const char *const extensions[] = {".sigmf-meta", ".sigmf-data", RF_MEMBERS_EXTENSION};
    const char *path = destination->path;
    if (!path || !strcmp(path, "-"))
        return RF_OK;
    const bool sigmf =
        is_compressed(destination) || rf_path_extension_in(path, ".sigmf-data|.sigmf-meta");
    rf_status status = action(path, err);
    for (size_t i = 0; sigmf && i < RF_LENGTH(extensions) && status == RF_OK; i++) {
        char *sibling = rf_sigmf_sibling(path, extensions[i], err);
        status = sibling ? action(sibling, err) : RF_FAILED;
        free(sibling);
    }
    return status;
}

rf_status rf_recording_check(const rf_recording *recording, rf_error *err)
{
    const char *path = recording->destination.path;
    if (!rf_iq_format_for(&recording->destination, err))
        return RF_USAGE;
    struct stat about;
    if (path && stat(path, &about) == 0 && S_ISFIFO(about.st_mode))
        return RF_OK; /* a trial opening would end its reader */
    rf_output *trial = rf_output_open(path, RF_OUTPUT_BINARY, err);
    if (!trial)
        return err->status;
    rf_output_close(trial, RF_FAILED, err);
    return recording->force ? RF_OK : for_each_file(&recording->destination, check_vacant, err);
}

static json_t *describe(const recorder *r)
{
    json_t *meta = json_pack("{so so}", "hardware", rf_json_text(r->device->name), "radio",
                             json_deep_copy(r->device->settings));
    if (r->recording->frame)
        json_object_set_new(meta, "frame", json_deep_copy(r->recording->frame));
    if (r->feed)
        rf_json_inherit_commands(meta, rf_feed_about(r->feed)->meta);
    return meta;
}

static rf_status create_output(recorder *r, rf_error *err)
{
    rf_iq_destination destination = r->recording->destination;
    destination.live = true;
    if (r->recording->force && is_compressed(&destination))
        RF_TRY(for_each_file(&destination, remove_file, err));
    rf_iq_info info = rf_iq_plain_info(r->device->plan->rx.channels, RF_SC16);
    info.rate = r->device->rate;
    info.frequency = r->device->frequency;
    info.start_time = r->tally.start_time;
    info.meta = describe(r);
    r->writer = rf_iq_create(&destination, &info, r->recording->command, err);
    json_decref(info.meta);
    return r->writer ? RF_OK : err->status;
}

static rf_status take(void *context, const rf_iq_event *event, rf_error *err)
{
    recorder *r = context;
    if (!r->writer)
        RF_TRY(create_output(r, err));
    return rf_iq_write(r->writer, event, err);
}

static double sample_bytes(const recorder *r)
{
    return (double)(r->tally.whole.count * r->device->plan->rx.channels * rf_sample_bytes(RF_SC16));
}

static double stored_bytes(const recorder *r)
{
    struct stat about;
    const rf_iq_destination *destination = &r->recording->destination;
    const bool measurable = is_compressed(destination) && is_plain_file(destination->path, &about);
    return measurable ? (double)about.st_size : sample_bytes(r);
}

static const char *levels(const recorder *r, const rf_meter *meter, char text[static 32])
{
    snprintf(text, 32, r->device->plan->rx.channels == 1 ? "%.1f dBFS" : "%.1f/%.1f dBFS",
             rf_meter_dbfs(meter, 0), rf_meter_dbfs(meter, 1));
    return text;
}

static void show(void *context, const rf_error *err)
{
    recorder *r = context;
    rf_capture_tally *tally = &r->tally;
    const double now = rf_seconds(), seconds = (double)tally->position / r->device->rate;
    if (now - r->shown_at < STATUS_SECONDS || (r->device->rx && !tally->recent.count))
        return;
    const double bytes = stored_bytes(r);
    char text[32];
    if (!r->device->rx)
        rf_progress(err, "%.1f s sent, %" PRIu64 " underflows", seconds, tally->underflows);
    else
        rf_progress(err,
                    "%.1f s  %s  clip %" PRIu64 "  gap %" PRIu64 "  underflow %" PRIu64
                    "  %.1f MB/s  ring %.0f%%",
                    seconds, levels(r, &tally->recent, text),
                    tally->whole.clipped[0] + tally->whole.clipped[1], tally->gaps,
                    tally->underflows, (bytes - r->shown_bytes) / (now - r->shown_at) / 1e6,
                    100 * tally->ring_load);
    tally->recent = (rf_meter){0};
    r->shown_at = now;
    r->shown_bytes = bytes;
}

static void summarise(const recorder *r, rf_error *err)
{
    const rf_capture_tally *tally = &r->tally;
    const double rate = r->device->rate, seconds = (double)tally->position / rate;
    char text[32];
    if (r->device->rx)
        rf_say(err, "%.3f s at %.9g MHz, %.7g MS/s; level %s; %.1f MB", seconds,
               r->device->frequency / 1e6, rate / 1e6, levels(r, &tally->whole, text),
               stored_bytes(r) / 1e6);
    else
        rf_say(err, "sent %s%.3f s at %.9g MHz, %.7g MS/s", rf_driver_lost() ? "at most " : "",
               seconds, r->device->frequency / 1e6, rate / 1e6);
    for (size_t c = 0; c < RF_PORTS; c++)
        if (tally->whole.clipped[c])
            rf_warn(err,
                    "channel %zu clipped in %" PRIu64 " values; lower --rx-gain or --tx-gain%s",
                    c + 1, tally->whole.clipped[c],
                    strcmp(r->device->plan->wire, "sc12")
                        ? ""
                        : ", or give --wire sc16, since sc12 halves some clipped values");
    if (tally->gaps)
        rf_warn(err,
                "%" PRIu64 " samples are missing, in %" PRIu64 " marked gap%s; a lower --rate or a "
                "longer --buffer may help",
                tally->missing, tally->gaps, tally->gaps == 1 ? "" : "s");
    if (tally->underflows)
        rf_warn(err, "the transmitter ran dry %" PRIu64 " time%s; %s", tally->underflows,
                tally->underflows == 1 ? "" : "s",
                r->device->rx ? "those spans are marked"
                              : "the other radio's recording will show that as fading");
}

rf_status rf_record_radio(const rf_recording *recording, const rf_radio_plan *plan, rf_feed *feed,
                          rf_error *err)
{
    rf_device *device = rf_device_open(plan, err);
    if (!device)
        return RF_FAILED;
    recorder r = {.recording = recording, .device = device, .feed = feed, .shown_at = rf_seconds()};
    rf_status status = rf_session_run(device, feed, &(rf_listener){take, show, &r}, &r.tally, err);
    if (status == RF_OK && device->rx && !r.tally.whole.count)
        status = rf_fail(err, "stopped before the first sound sample arrived; nothing was written");
    /* The file comes first: freeing a radio that was unplugged may never return. */
    status = rf_iq_finish(r.writer, status, err);
    if (status == RF_OK)
        summarise(&r, err);
    rf_error closing = {0};
    if (!rf_driver_lost() && rf_device_close(device, &closing) != RF_OK)
        rf_report_loss(err, "after the file was finished, %s", closing.text);
    return status;
}
