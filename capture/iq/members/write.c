#include <fcntl.h>
#include <math.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "capture/iq/members/conveyor.h"
#include "capture/iq/members/live_file.h"
#include "capture/iq/members/members.h"
#include "capture/iq/sigmf/metadata.h"
#include "common/io/json.h"
#include "common/memory.h"

/* A crash loses the member that was being filled, so a slow radio gets short ones. */
#define LIVE_MEMBER_SECONDS 0.1
enum { FEWEST_INSTANTS = 1024 };

typedef struct {
    rf_output *out; /* one of these two is set */
    rf_live_file *live;
    char *meta_path; /* NULL for a pipe or a device */
    rf_sigmf_log *log;
    rf_conveyor *conveyor;
    size_t member_bytes, filled; /* of samples in the vacant parcel: at most, and now */
    rf_member next;              /* what the next member's header starts from */
    bool broken;                 /* a write failed */
} writer;

static rf_status store(writer *w, const rf_parcel *parcel, rf_error *err)
{
    const size_t size = parcel->member.size;
    if (w->live)
        return rf_live_file_append(w->live, parcel->packed, size, err);
    RF_TRY(rf_output_write(w->out, parcel->packed, size, err));
    return rf_output_flush(w->out, err);
}

/* Stores the members that are ready. Waits for all of them, or else until a parcel is vacant. */
static rf_status drain(writer *w, bool all, rf_error *err)
{
    const rf_parcel *parcel;
    while ((parcel = rf_conveyor_oldest(w->conveyor, all || !rf_conveyor_vacant(w->conveyor)))) {
        w->broken = store(w, parcel, err) != RF_OK;
        if (w->broken)
            return RF_FAILED;
        rf_conveyor_release(w->conveyor);
    }
    return RF_OK;
}

static rf_status send_member(writer *w, rf_member_kind kind, unsigned flags, size_t bytes,
                             rf_error *err)
{
    rf_member *member = &rf_conveyor_vacant(w->conveyor)->member;
    *member = w->next;
    member->kind = kind;
    member->flags |= flags;
    *(kind == RF_MEMBER_SAMPLES ? &member->sample_bytes : &member->text_bytes) = bytes;
    w->next.number++;
    w->next.position += rf_member_instants(member);
    rf_conveyor_send(w->conveyor);
    return drain(w, false, err);
}

static rf_status send_samples(writer *w, rf_error *err)
{
    const size_t bytes = w->filled;
    w->filled = 0;
    return bytes ? send_member(w, RF_MEMBER_SAMPLES, 0, bytes, err) : RF_OK;
}

/* Takes the document over. */
static rf_status send_text(writer *w, rf_member_kind kind, json_t *document, rf_error *err)
{
    char *text = json_dumps(document, JSON_COMPACT);
    json_decref(document);
    if (!text)
        return rf_fail(err, "out of memory for a capture's description");
    const size_t size = strlen(text);
    rf_status status = size > RF_MAX_RECORD_BYTES
                           ? rf_fail(err, "a capture's description may take %d MiB at most",
                                     RF_MAX_RECORD_BYTES >> 20)
                           : send_samples(w, err);
    for (size_t at = 0; status == RF_OK && at < size; at += RF_MEMBER_TEXT_BYTES) {
        const size_t part = RF_MIN(size - at, RF_MEMBER_TEXT_BYTES);
        memcpy(rf_conveyor_vacant(w->conveyor)->content, text + at, part);
        status = send_member(w, kind, at + part < size ? RF_MEMBER_CONTINUED : 0, part, err);
    }
    free(text);
    return status;
}

static rf_status write_meta(const writer *w, rf_output *meta, rf_error *err)
{
    json_t *document = rf_sigmf_log_document(w->log);
    const rf_status status = rf_json_write(document, meta, err);
    json_decref(document);
    return status == RF_OK ? rf_output_flush(meta, err) : status;
}

/* Gives the meta file its name, together with the data file unless that is live; or neither. */
static rf_status publish(const writer *w, rf_status status, rf_error *err)
{
    rf_output *meta = NULL;
    if (status == RF_OK && w->meta_path)
        status = (meta = rf_output_open(w->meta_path, RF_OUTPUT_TEXT, err))
                     ? write_meta(w, meta, err)
                     : err->status;
    return rf_output_close(meta, rf_output_close(w->out, status, err), err);
}

static bool is_from_a_radio(const char *path)
{
    uint8_t bytes[1 << 16];
    rf_member member;
    const int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return false;
    const ssize_t size = read(file, bytes, sizeof bytes);
    close(file);
    return size > 0 && rf_member_parse(bytes, (size_t)size, &member) &&
           member.flags & RF_MEMBER_LIVE;
}

static rf_status claim_names(writer *w, const char *path, rf_error *err)
{
    if (is_from_a_radio(path))
        return rf_fail(
            err, "%s: is a capture from a radio; choose another name, or remove it first", path);
    if (!(w->meta_path = rf_sigmf_sibling(path, ".sigmf-meta", err)))
        return RF_FAILED;
    if (rf_is_an_input(w->meta_path))
        return rf_fail(err,
                       "%s: is an input, and would be replaced; choose another name for the output",
                       w->meta_path);
    char *unpacked = rf_sigmf_sibling(path, ".sigmf-data", err);
    if (!unpacked)
        return RF_FAILED;
    if (strcmp(unpacked, path) != 0 && access(unpacked, F_OK) == 0)
        rf_warn(err, "%s: is older than the metadata that is now written beside it; remove it",
                unpacked);
    free(unpacked);
    return RF_OK;
}

static rf_status open_files(writer *w, const rf_iq_destination *destination, rf_error *err)
{
    const char *path = destination->path;
    struct stat about;
    const bool is_file =
        path && strcmp(path, "-") != 0 && (stat(path, &about) != 0 || S_ISREG(about.st_mode));
    if (is_file)
        RF_TRY(claim_names(w, path, err));
    if (is_file && destination->live)
        w->live = rf_live_file_create(path, err);
    else
        w->out = rf_output_open(path, RF_OUTPUT_BINARY, err);
    return w->live || w->out ? RF_OK : err->status;
}

static size_t member_bytes(const rf_iq_info *info, bool live)
{
    const size_t most = RF_MEMBER_SAMPLE_BYTES / rf_instant_bytes(info);
    const double brief = fmax(info->rate * LIVE_MEMBER_SECONDS, FEWEST_INSTANTS);
    return (live && brief < (double)most ? (size_t)brief : most) * rf_instant_bytes(info);
}

rf_status rf_members_create(rf_iq_sink *sink, rf_error *err)
{
    const rf_iq_info *info = &sink->info;
    const bool live = sink->destination.live;
    writer *w = sink->state = rf_alloc(1, sizeof *w, err);
    if (!w || !(w->log = rf_sigmf_log_create(info, err)) ||
        !(w->conveyor = rf_conveyor_create(RF_CONVEYOR_PACK, sink->destination.threads, err)))
        return RF_FAILED;
    w->member_bytes = member_bytes(info, live);
    w->next = (rf_member){.flags = live ? RF_MEMBER_LIVE : 0,
                          .type = info->type,
                          .channels = info->channels,
                          .rate = info->rate};
    RF_TRY(open_files(w, &sink->destination, err));
    RF_TRY(send_text(w, RF_MEMBER_SETTINGS, rf_iq_info_to_json(info), err));
    RF_TRY(drain(w, true, err));
    return w->live ? publish(w, RF_OK, err) : RF_OK;
}

static rf_status add_samples(writer *w, const uint8_t *bytes, size_t size, rf_error *err)
{
    while (size) {
        const size_t part = RF_MIN(size, w->member_bytes - w->filled);
        memcpy(rf_conveyor_vacant(w->conveyor)->content + w->filled, bytes, part);
        w->filled += part;
        bytes += part;
        size -= part;
        if (w->filled == w->member_bytes)
            RF_TRY(send_samples(w, err));
    }
    return drain(w, false, err);
}

static json_t *describe(const rf_iq_event *event)
{
    json_t *document = json_pack("{sI}", "count", (json_int_t)event->count);
    if (event->kind == RF_IQ_NOTE)
        rf_json_set_count(document, "position", event->position);
    if (event->label)
        json_object_set_new(document, "label", rf_json_text(event->label));
    if (event->details)
        json_object_set_new(document, "details", json_deep_copy(event->details));
    return document;
}

rf_status rf_members_write(rf_iq_sink *sink, const rf_iq_event *event, rf_error *err)
{
    writer *w = sink->state;
    RF_TRY(rf_sigmf_log_add(w->log, event, err));
    if (event->kind == RF_IQ_SAMPLES)
        return add_samples(w, event->samples, event->count * rf_instant_bytes(&sink->info), err);
    if (event->kind == RF_IQ_NOTE)
        return send_text(w, RF_MEMBER_NOTE, describe(event), err);
    RF_TRY(send_text(w, RF_MEMBER_GAP, describe(event), err));
    w->next.position += event->count;
    return RF_OK;
}

static rf_status complete(writer *w, unsigned flags, rf_error *err)
{
    RF_TRY(send_samples(w, err));
    RF_TRY(send_member(w, RF_MEMBER_END, flags, 0, err));
    return drain(w, true, err);
}

/* A live capture that failed keeps what it has. Without an end mark, readers know that it was cut
 * short. */
static void salvage(writer *w)
{
    rf_error ignored = {0};
    if (!w->broken && send_samples(w, &ignored) == RF_OK)
        drain(w, true, &ignored);
    publish(w, RF_OK, &ignored);
}

rf_status rf_members_finish(rf_iq_sink *sink, rf_status status, rf_error *err)
{
    writer *w = sink->state;
    if (status == RF_OK)
        status = complete(w, err->lost ? RF_MEMBER_LOSS : 0, err);
    if (status != RF_OK && w->live)
        salvage(w);
    status = publish(w, rf_live_file_close(w->live, status, err), err);
    rf_conveyor_free(w->conveyor);
    rf_sigmf_log_free(w->log);
    free(w->meta_path);
    free(w);
    return status;
}
