#include <math.h>

#include "capture/iq/sigmf/keys.h"
#include "capture/iq/sigmf/metadata.h"
#include "common/io/json.h"
#include "common/memory.h"

/* The schema's bound on rates and frequencies. */
#define LARGEST_HZ 1e12

typedef struct {
    uint64_t start, position; /* without and with the gaps before it */
} segment;

typedef struct {
    uint64_t position, count;
    size_t order;
    json_t *keys;
} note;

struct rf_sigmf_log {
    rf_iq_info info;
    uint64_t stored, position;
    json_t *captures;
    segment *segments;
    note *notes;
    size_t segment_count, segment_capacity, note_count, note_capacity;
};

static json_t *start_segment(rf_sigmf_log *log, double frequency, rf_error *err)
{
    if (rf_reserve(&log->segments, &log->segment_capacity, log->segment_count + 1,
                   sizeof *log->segments, err) != RF_OK)
        return NULL;
    log->segments[log->segment_count++] = (segment){log->stored, log->position};
    json_t *capture = json_object();
    rf_json_set_count(capture, "core:sample_start", log->stored);
    rf_json_set_count(capture, "core:global_index", log->info.first_sample + log->position);
    if (fabs(frequency) <= LARGEST_HZ)
        json_object_set_new(capture, "core:frequency", json_real(frequency));
    json_array_append_new(log->captures, capture);
    return capture;
}

rf_sigmf_log *rf_sigmf_log_create(const rf_iq_info *info, rf_error *err)
{
    rf_sigmf_log *log = rf_alloc(1, sizeof *log, err);
    if (!log)
        return NULL;
    rf_iq_info_assign(&log->info, info);
    log->captures = json_array();
    json_t *first = start_segment(log, info->frequency, err);
    if (!first) {
        rf_sigmf_log_free(log);
        return NULL;
    }
    char time[RF_TIME_TEXT_BYTES];
    if (rf_time_text(info->start_time, time))
        json_object_set_new(first, "core:datetime", json_string(time));
    return log;
}

void rf_sigmf_log_free(rf_sigmf_log *log)
{
    if (!log)
        return;
    for (size_t i = 0; i < log->note_count; i++)
        json_decref(log->notes[i].keys);
    json_decref(log->captures);
    json_decref(log->info.meta);
    free(log->segments);
    free(log->notes);
    free(log);
}

static json_t *copy_details(const rf_iq_event *event)
{
    json_t *details = event->details ? json_deep_copy(event->details) : json_object();
    json_object_del(details, "sample_start");
    json_object_del(details, "sample_count");
    json_object_del(details, "label");
    return details;
}

/* Takes over what is left of the details, and stores it unless that is nothing. */
static void attach(json_t *object, const char *key, json_t *details)
{
    if (json_object_size(details))
        json_object_set(object, key, details);
    json_decref(details);
}

static rf_status add_gap(rf_sigmf_log *log, const rf_iq_event *gap, rf_error *err)
{
    log->position += gap->count;
    json_t *capture =
        start_segment(log, rf_json_number_or(gap->details, "frequency", log->info.frequency), err);
    if (!capture)
        return RF_FAILED;
    if (gap->label)
        json_object_set_new(capture, RF_SIGMF_GAP, rf_json_text(gap->label));
    if (!gap->count)
        json_object_set_new(capture, RF_SIGMF_GAP_UNKNOWN, json_true());
    json_t *details = copy_details(gap);
    json_object_del(details, "frequency");
    attach(capture, RF_SIGMF_DETAILS, details);
    return RF_OK;
}

static rf_status add_note(rf_sigmf_log *log, const rf_iq_event *event, rf_error *err)
{
    RF_TRY(
        rf_reserve(&log->notes, &log->note_capacity, log->note_count + 1, sizeof *log->notes, err));
    json_t *keys = json_object(), *details = copy_details(event);
    if (event->label)
        json_object_set_new(keys, "core:label", rf_json_text(event->label));
    const bool band =
        fabs(rf_json_number_or(details, rf_sigmf_note_keys[0].details, NAN)) <= LARGEST_HZ &&
        fabs(rf_json_number_or(details, rf_sigmf_note_keys[1].details, NAN)) <= LARGEST_HZ;
    for (size_t k = 0; k < RF_LENGTH(rf_sigmf_note_keys); k++) {
        json_t *value = json_object_get(details, rf_sigmf_note_keys[k].details);
        if (k < 2 ? band : json_is_string(value)) {
            json_object_set(keys, rf_sigmf_note_keys[k].annotation, value);
            json_object_del(details, rf_sigmf_note_keys[k].details);
        }
    }
    attach(keys, RF_SIGMF_DETAILS, details);
    log->notes[log->note_count] = (note){event->position, event->count, log->note_count, keys};
    log->note_count++;
    return RF_OK;
}

rf_status rf_sigmf_log_add(rf_sigmf_log *log, const rf_iq_event *event, rf_error *err)
{
    if (event->kind == RF_IQ_GAP)
        return add_gap(log, event, err);
    if (event->kind == RF_IQ_NOTE)
        return add_note(log, event, err);
    log->stored += event->count;
    log->position += event->count;
    return RF_OK;
}

/* How many stored instants lie before a position. */
static uint64_t index_of(const rf_sigmf_log *log, uint64_t position)
{
    size_t low = 0, high = log->segment_count;
    while (high - low > 1) {
        const size_t middle = (low + high) / 2;
        *(log->segments[middle].position <= position ? &low : &high) = middle;
    }
    const uint64_t end = high < log->segment_count ? log->segments[high].start : log->stored;
    return RF_MIN(log->segments[low].start + position - log->segments[low].position, end);
}

static int compare_notes(const void *a, const void *b)
{
    const note *x = a, *y = b;
    if (x->position != y->position)
        return x->position > y->position ? 1 : -1;
    return (x->order > y->order) - (x->order < y->order);
}

static json_t *annotations(const rf_sigmf_log *log)
{
    json_t *list = json_array();
    if (log->note_count)
        qsort(log->notes, log->note_count, sizeof *log->notes, compare_notes);
    for (const note *n = log->notes; n && n < log->notes + log->note_count; n++) {
        json_t *annotation = json_object();
        const uint64_t start = index_of(log, n->position);
        rf_json_set_count(annotation, "core:sample_start", start);
        if (n->count)
            rf_json_set_count(annotation, "core:sample_count",
                              index_of(log, n->position + n->count) - start);
        json_object_update(annotation, n->keys);
        json_array_append_new(list, annotation);
    }
    return list;
}

static json_t *global(const rf_iq_info *info)
{
    json_t *json = json_pack("{sssssIsss[{sssssb}]}", "core:datatype",
                             info->type == RF_SC16 ? "ci16_le" : "cf32_le", "core:version",
                             RF_SIGMF_VERSION, "core:num_channels", (json_int_t)info->channels,
                             "core:recorder", "refade " RF_VERSION, "core:extensions", "name",
                             "refade", "version", "1.0.0", "optional", true);
    if (info->rate >= 1 && info->rate <= LARGEST_HZ)
        json_object_set_new(json, "core:sample_rate", json_real(info->rate));
    json_t *rest = json_deep_copy(info->meta);
    for (size_t i = 0; i < RF_LENGTH(rf_sigmf_texts); i++) {
        json_t *text = json_object_get(rest, rf_sigmf_texts[i].meta);
        if (json_is_string(text)) {
            json_object_set(json, rf_sigmf_texts[i].global, text);
            json_object_del(rest, rf_sigmf_texts[i].meta);
        }
    }
    attach(json, RF_SIGMF_META, rest);
    return json;
}

json_t *rf_sigmf_log_document(const rf_sigmf_log *log)
{
    return json_pack("{sososo}", "global", global(&log->info), "captures",
                     json_deep_copy(log->captures), "annotations", annotations(log));
}
