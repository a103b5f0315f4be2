#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "capture/iq/members/conveyor.h"
#include "capture/iq/members/members.h"
#include "capture/iq/members/scanner.h"
#include "capture/iq/sigmf/metadata.h"
#include "common/io/expansion.h"
#include "common/io/json.h"
#include "common/memory.h"

typedef struct {
    const char *name;
    rf_scanner scanner;
    rf_conveyor *conveyor;
    bool reading_ahead, exhausted;
    bool lent; /* the oldest parcel's samples are with the caller */

    /* What the next member should be, if nothing is missing. */
    uint64_t offset, number, position;
    bool ended; /* the last member was an end mark */
    uint64_t damaged_places, unpacked;

    char *text; /* gathered from the members that it spans */
    size_t text_size, text_capacity;
    json_t *json; /* behind the last gap or note */
} reader;

static rf_status read_ahead(reader *r, rf_error *err)
{
    rf_parcel *parcel;
    while (!r->exhausted && (parcel = rf_conveyor_vacant(r->conveyor))) {
        if (!r->reading_ahead && rf_conveyor_oldest(r->conveyor, true))
            break;
        const rf_status status = rf_scanner_take(&r->scanner, &parcel->member, parcel->packed, err);
        r->exhausted = status == RF_END;
        if (r->exhausted)
            break;
        RF_TRY(status);
        r->unpacked += parcel->member.sample_bytes;
        RF_TRY(rf_check_expansion(r->name, (double)r->scanner.offset, (double)r->unpacked, err));
        parcel->offset = r->scanner.offset - parcel->member.size;
        rf_conveyor_send(r->conveyor);
    }
    return RF_OK;
}

/* The next member whose checksums hold, which stays the next until it is accepted. */
static rf_status look(reader *r, const rf_parcel **parcel, rf_error *err)
{
    for (;; rf_conveyor_release(r->conveyor)) {
        RF_TRY(read_ahead(r, err));
        if (!(*parcel = rf_conveyor_oldest(r->conveyor, true)))
            return RF_END;
        if ((*parcel)->intact)
            return RF_OK;
    }
}

static void advance(reader *r, const rf_member *member)
{
    r->offset += member->size;
    r->number = member->number + 1;
    r->position += rf_member_instants(member);
    r->ended = member->kind == RF_MEMBER_END;
}

static void report_damage(reader *r, rf_error *err)
{
    if (!r->damaged_places++)
        rf_report_loss(err, "%s: is damaged from byte %" PRIu64 "; what was there is left out",
                       r->name, r->offset);
    r->text_size = 0;
}

/* Consumes a member with text. Sets r->json if that completes a JSON object. */
static rf_status gather_text(reader *r, const rf_parcel *parcel, rf_error *err)
{
    const rf_member member = parcel->member;
    const size_t size = r->text_size + member.text_bytes;
    if (size > RF_MAX_RECORD_BYTES)
        return rf_fail(err, "%s: holds a description of more than %d MiB, which is the limit",
                       r->name, RF_MAX_RECORD_BYTES >> 20);
    RF_TRY(rf_reserve(&r->text, &r->text_capacity, size + 1, 1, err));
    memcpy(r->text + r->text_size, rf_member_text(parcel->packed), member.text_bytes);
    r->text_size = member.flags & RF_MEMBER_CONTINUED ? size : 0;
    json_decref(r->json);
    r->json = NULL;
    rf_error ignored = {0};
    if (!(member.flags & RF_MEMBER_CONTINUED) &&
        !(r->json = rf_json_parse(r->name, r->text, size, &ignored)))
        report_damage(r, err);
    advance(r, &member);
    rf_conveyor_release(r->conveyor);
    return RF_OK;
}

static bool has_shape(const rf_iq_info *info, const rf_member *member)
{
    return info->channels == member->channels && info->type == member->type;
}

static void describe_as(rf_iq_source *source, rf_iq_info info)
{
    json_decref(source->info.meta);
    source->info = info;
}

/* With the settings lost, the file beside ours tells them; failing that, any member tells enough
 * to use the samples. */
static void describe_without_settings(rf_iq_source *source, const rf_member *member, bool first)
{
    rf_error ignored = {0};
    rf_sigmf sigmf = {0};
    rf_iq_info info = rf_iq_plain_info(member->channels, member->type);
    if (isfinite(member->rate) && member->rate > 0)
        info.rate = member->rate;
    char *path =
        first && source->path ? rf_sigmf_sibling(source->path, ".sigmf-meta", &ignored) : NULL;
    json_t *document = path ? rf_json_load(path, &ignored) : NULL;
    if (document && rf_sigmf_parse(document, path, &sigmf, &ignored) == RF_OK &&
        has_shape(&sigmf.info, member))
        info = sigmf.info;
    info.meta = info.meta ? json_deep_copy(info.meta) : json_object();
    describe_as(source, info);
    rf_sigmf_free(&sigmf);
    json_decref(document);
    free(path);
}

static bool is_expected(const reader *r, const rf_parcel *parcel)
{
    return parcel->offset == r->offset && parcel->member.number == r->number;
}

/* parcel is the first intact member of a recording. */
static rf_status start_recording(rf_iq_source *source, const rf_parcel *parcel, rf_error *err)
{
    reader *r = source->state;
    const rf_member shape = parcel->member;
    const bool first = r->offset == 0;
    r->number = r->position = r->text_size = 0;
    r->ended = false;
    if (parcel->offset != r->offset)
        report_damage(r, err);
    r->offset = parcel->offset;
    while (is_expected(r, parcel) && parcel->member.kind == RF_MEMBER_SETTINGS) {
        RF_TRY(gather_text(r, parcel, err));
        if (r->json) {
            rf_iq_info info;
            RF_TRY(rf_iq_info_from_json(r->json, r->name, &info, err));
            describe_as(source, info);
            return RF_OK;
        }
        const rf_status status = look(r, &parcel, err);
        if (status == RF_END)
            break;
        RF_TRY(status);
    }
    if (!r->damaged_places)
        report_damage(r, err);
    describe_without_settings(source, &shape, first);
    return RF_OK;
}

rf_status rf_members_open(rf_iq_source *source, rf_error *err)
{
    reader *r = source->state = rf_alloc(1, sizeof *r, err);
    if (!r ||
        !(r->conveyor = rf_conveyor_create(RF_CONVEYOR_UNPACK, source->options->threads, err)))
        return RF_FAILED;
    r->name = rf_input_name(source->in);
    r->scanner.in = source->in;
    const rf_parcel *parcel;
    const rf_status status = look(r, &parcel, err);
    if (status == RF_END)
        return rf_fail(err, "%s: no part of this compressed capture is intact", r->name);
    RF_TRY(status);
    return start_recording(source, parcel, err);
}

static uint64_t count_at(const json_t *object, const char *key)
{
    const json_int_t value = json_integer_value(json_object_get(object, key));
    return value < 0 ? 0 : RF_MIN((uint64_t)value, RF_MEMBER_MAX_POSITION);
}

static rf_iq_event event_from(const json_t *json, unsigned kind)
{
    const json_t *details = json_object_get(json, "details");
    return (rf_iq_event){.kind = kind == RF_MEMBER_GAP ? RF_IQ_GAP : RF_IQ_NOTE,
                         .position = count_at(json, "position"),
                         .count = count_at(json, "count"),
                         .label = rf_json_text_at(json, "label"),
                         .details = json_is_object(details) ? details : NULL};
}

/* Consumes the member that was expected. RF_END if it makes no event. */
static rf_status consume(reader *r, const rf_parcel *parcel, rf_iq_event *event, rf_error *err)
{
    const rf_member member = parcel->member;
    if (member.kind == RF_MEMBER_GAP || member.kind == RF_MEMBER_NOTE) {
        RF_TRY(gather_text(r, parcel, err));
        if (!r->json)
            return RF_END;
        *event = event_from(r->json, member.kind);
        r->position += member.kind == RF_MEMBER_GAP ? event->count : 0;
        return RF_OK;
    }
    advance(r, &member);
    if (member.kind == RF_MEMBER_SAMPLES) {
        *event = (rf_iq_event){.kind = RF_IQ_SAMPLES,
                               .count = rf_member_instants(&member),
                               .samples = parcel->content};
        r->lent = true;
        return RF_OK;
    }
    if (r->ended && member.flags & RF_MEMBER_LOSS)
        rf_report_loss(err, "%s: was cut short, or had lost data, when it was written", r->name);
    rf_conveyor_release(r->conveyor);
    return RF_END;
}

static void report_end(reader *r, rf_error *err)
{
    if (!r->ended)
        rf_report_loss(err,
                       "%s: was cut short: it has no end mark; everything up to sample %" PRIu64
                       " was read",
                       r->name, r->position);
    else if (r->offset != r->scanner.offset)
        report_damage(r, err);
    r->ended = true;
    r->offset = r->scanner.offset;
}

static bool starts_recording(const reader *r, const rf_member *member)
{
    return r->ended || (member->number == 0 && member->kind == RF_MEMBER_SETTINGS);
}

/* A member that is repeated, or comes from another recording. */
static bool is_stray(const rf_iq_source *source, const rf_member *member)
{
    const reader *r = source->state;
    return member->number < r->number || member->position < r->position ||
           !has_shape(&source->info, member);
}

/* Deals with the next intact member. RF_END if that makes no event. */
static rf_status step(rf_iq_source *source, const rf_parcel *parcel, rf_iq_event *event,
                      rf_error *err)
{
    reader *r = source->state;
    const rf_member *member = &parcel->member;
    if (starts_recording(r, member)) {
        if (!r->ended)
            report_damage(r, err);
        *event = (rf_iq_event){.kind = RF_IQ_SOURCE, .info = &source->info};
        return start_recording(source, parcel, err);
    }
    if (is_stray(source, member)) {
        rf_conveyor_release(r->conveyor);
        return RF_END;
    }
    if (is_expected(r, parcel) && member->position == r->position)
        return consume(r, parcel, event, err);
    if (r->number || !r->damaged_places) /* lost settings are reported already */
        report_damage(r, err);
    /* A lost member may have been a gap of unknown length, so any loss parts the samples. */
    const bool parted =
        member->position > r->position || (member->number > r->number && r->position);
    *event = (rf_iq_event){
        .kind = RF_IQ_GAP, .count = member->position - r->position, .label = RF_GAP_DAMAGED};
    r->offset = parcel->offset;
    r->number = member->number;
    r->position = member->position;
    return parted ? RF_OK : RF_END;
}

rf_status rf_members_next(rf_iq_source *source, rf_iq_event *event, rf_error *err)
{
    reader *r = source->state;
    if (r->lent)
        rf_conveyor_release(r->conveyor);
    r->lent = false;
    r->reading_ahead = true;
    const rf_parcel *parcel;
    rf_status status;
    while ((status = look(r, &parcel, err)) == RF_OK)
        if ((status = step(source, parcel, event, err)) != RF_END)
            return status;
    if (status != RF_END)
        return status;
    report_end(r, err);
    if (r->damaged_places > 1)
        rf_report_loss(err, "%s: is damaged in %" PRIu64 " places", r->name, r->damaged_places);
    r->damaged_places = 0;
    return RF_END;
}

/* Where the recording stands after the member just found, or UINT64_MAX if it must be read. A note
 * is as far as the samples that it covers. */
static uint64_t reach(const reader *r, const rf_member *member)
{
    if (member->kind == RF_MEMBER_SAMPLES)
        return r->position + rf_member_instants(member);
    if (member->kind != RF_MEMBER_GAP && member->kind != RF_MEMBER_NOTE)
        return UINT64_MAX;
    rf_error ignored = {0};
    json_t *json =
        rf_json_parse(r->name, rf_scanner_text(&r->scanner), member->text_bytes, &ignored);
    if (!json)
        return UINT64_MAX;
    const rf_iq_event event = event_from(json, member->kind);
    json_decref(json);
    return event.kind == RF_IQ_GAP ? r->position + event.count : event.position + event.count + 1;
}

/* Hops from header to header, and leaves anything irregular to rf_members_next. */
rf_status rf_members_skip(rf_iq_source *source, uint64_t count, uint64_t *skipped, rf_error *err)
{
    reader *r = source->state;
    rf_status status = rf_conveyor_oldest(r->conveyor, true) ? RF_END : RF_OK;
    rf_member member;
    while (status == RF_OK && (status = rf_scanner_find(&r->scanner, &member, err)) == RF_OK &&
           r->scanner.offset == r->offset && member.number == r->number &&
           member.position == r->position) {
        const uint64_t after = reach(r, &member);
        if (after > count)
            break;
        status = rf_scanner_pass(&r->scanner, &member, err);
        advance(r, &member);
        if (member.kind == RF_MEMBER_GAP)
            r->position = after;
    }
    *skipped = r->position;
    return status == RF_END ? RF_OK : status;
}

void rf_members_close(rf_iq_source *source)
{
    reader *r = source->state;
    rf_conveyor_free(r->conveyor);
    rf_scanner_free(&r->scanner);
    json_decref(r->json);
    free(r->text);
    free(r);
}
