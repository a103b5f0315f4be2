#include <math.h>
#include <string.h>
#include <time.h>

#include "capture/iq/formats/encoding.h"
#include "capture/iq/sigmf/keys.h"
#include "capture/iq/sigmf/metadata.h"
#include "common/io/json.h"
#include "common/limits.h"
#include "common/memory.h"
#include "common/numbers.h"

/* A segment that begins this much later than its place in the file implies follows a gap. */
#define CLOCK_SLACK_SECONDS 1e-3

static rf_status read_count(const json_t *object, const char *key, uint64_t *count, rf_error *err)
{
    return rf_iq_json_count(object, key, count)
               ? RF_OK
               : rf_fail(err, "%s must be a whole number, 0 or more", key);
}

/* Seconds since 1970, or NaN. */
static double read_time(const json_t *capture)
{
    const char *text = rf_json_text_at(capture, "core:datetime");
    struct tm fields = {0};
    const char *rest = text ? strptime(text, "%Y-%m-%d", &fields) : NULL;
    if (!rest || !*rest || !(rest = strptime(rest + 1, "%H:%M:%S", &fields)))
        return NAN;
    const double fraction = *rest == '.' ? strtod(rest, NULL) : 0;
    /* SigMF demands UTC, but some writers give a zone. */
    struct tm zone = {0};
    strptime(rest + strspn(rest, ".0123456789"), "%z", &zone);
    return fraction < 1 ? (double)(timegm(&fields) - zone.tm_gmtoff) + fraction : NAN;
}

static rf_status read_global(const json_t *global, rf_sigmf *sigmf, rf_error *err)
{
    rf_encoding encoding;
    uint64_t channels = 1;
    if (json_is_true(json_object_get(global, "core:metadata_only")))
        return rf_fail(err, "says that it is metadata only, so there are no samples to read");
    sigmf->datatype = rf_json_text_at(global, "core:datatype");
    if (!sigmf->datatype || !rf_encoding_parse(sigmf->datatype, &encoding))
        return rf_fail(err, "core:datatype is missing, or none of SigMF's, such as ci16_le");
    if (!rf_iq_json_count(global, "core:num_channels", &channels) || !channels ||
        channels > RF_MAX_ANTENNAS)
        return rf_fail(err, "core:num_channels must be from 1 to %d", RF_MAX_ANTENNAS);
    rf_iq_info *info = &sigmf->info;
    *info = rf_iq_plain_info(channels, rf_encoding_type(encoding));
    info->rate = rf_json_number_or(global, "core:sample_rate", NAN);
    if (json_object_get(global, "core:sample_rate") && !(info->rate > 0))
        return rf_fail(err, "core:sample_rate must be a number above 0");
    const json_t *ours = json_object_get(global, RF_SIGMF_META);
    info->meta = json_is_object(ours) ? json_deep_copy(ours) : json_object();
    for (size_t i = 0; i < RF_LENGTH(rf_sigmf_texts); i++)
        if (rf_json_text_at(global, rf_sigmf_texts[i].global))
            json_object_set(info->meta, rf_sigmf_texts[i].meta,
                            json_object_get(global, rf_sigmf_texts[i].global));
    sigmf->dataset = rf_json_text_at(global, "core:dataset");
    sigmf->sha512 = rf_json_text_at(global, "core:sha512");
    return read_count(global, "core:trailing_bytes", &sigmf->trailing_bytes, err);
}

static void warn_of_extensions(const json_t *global, const char *name, rf_error *err)
{
    size_t i;
    const json_t *extension;
    json_array_foreach (json_object_get(global, "core:extensions"), i, extension)
        if (json_is_false(json_object_get(extension, "optional")) &&
            rf_json_text_at(extension, "name"))
            rf_warn(err, "%s: requires the extension '%s', which refade does not apply", name,
                    rf_json_text_at(extension, "name"));
}

static void warn_of_times(const json_t *captures, const char *name, rf_error *err)
{
    size_t i;
    const json_t *capture;
    json_array_foreach (captures, i, capture)
        if (rf_json_text_at(capture, "core:datetime") && isnan(read_time(capture))) {
            rf_warn(err,
                    "%s: a core:datetime is not of the form 2020-12-31T23:59:59Z, and is ignored",
                    name);
            return;
        }
}

/* What the segment before said of itself. */
typedef struct {
    uint64_t index; /* in the original stream */
    double time, frequency;
} segment_origin;

static rf_status find_gap(const json_t *capture, double rate, segment_origin *before,
                          rf_sigmf_segment *segment, rf_error *err)
{
    const uint64_t length = segment->start - segment[-1].start, expected = before->index + length;
    segment_origin now = {expected, read_time(capture),
                          rf_json_number_or(capture, "core:frequency", NAN)};
    RF_TRY(read_count(capture, "core:global_index", &now.index, err));
    const bool indexed = json_object_get(capture, "core:global_index");
    const bool retuned = fabs(now.frequency - before->frequency) > 0;
    const bool late = now.time - before->time > (double)length / rate + CLOCK_SLACK_SECONDS;
    const char *cause = rf_json_text_at(capture, RF_SIGMF_GAP);
    segment->missing = now.index > expected ? now.index - expected : 0;
    segment->after_gap = now.index != expected || retuned || (late && !indexed) ||
                         json_is_true(json_object_get(capture, RF_SIGMF_GAP_UNKNOWN));
    segment->cause = cause ? cause : retuned ? "retuned" : NULL;
    segment->position = segment[-1].position + length + segment->missing;
    if (segment->position > RF_MAX_POSITION || now.index > RF_MAX_POSITION)
        return rf_fail(err, "its segments add up to an impossible length");
    *before = now;
    return RF_OK;
}

/* The details of a gap or note: ours, to which the caller adds. sigmf holds them. */
static json_t *start_details(rf_sigmf *sigmf, const json_t *object)
{
    const json_t *ours = json_object_get(object, RF_SIGMF_DETAILS);
    json_t *details = json_is_object(ours) ? json_deep_copy(ours) : json_object();
    json_array_append_new(sigmf->held, details);
    return details;
}

static rf_status read_first_segment(const json_t *capture, uint64_t start, rf_sigmf *sigmf,
                                    segment_origin *origin, rf_error *err)
{
    rf_iq_info *info = &sigmf->info;
    *origin = (segment_origin){info->first_sample + start, read_time(capture),
                               rf_json_number_or(capture, "core:frequency", NAN)};
    RF_TRY(read_count(capture, "core:global_index", &origin->index, err));
    info->first_sample = RF_MIN(origin->index - RF_MIN(origin->index, start), RF_MAX_POSITION);
    info->frequency = origin->frequency;
    info->start_time = start ? origin->time - (double)start / info->rate : origin->time;
    sigmf->segment_count = start ? 1 : 0;
    sigmf->segments[sigmf->segment_count++] = (rf_sigmf_segment){.start = start, .position = start};
    return RF_OK;
}

/* base is the index of the data file's first sample. */
static rf_status read_segments(const json_t *captures, uint64_t base, rf_sigmf *sigmf,
                               rf_error *err)
{
    if (!(sigmf->segments = rf_alloc(json_array_size(captures) + 1, sizeof *sigmf->segments, err)))
        return RF_FAILED;
    sigmf->segment_count = 1;
    segment_origin origin = {0};
    size_t i;
    const json_t *capture;
    json_array_foreach (captures, i, capture) {
        uint64_t start = base;
        RF_TRY(read_count(capture, "core:sample_start", &start, err));
        if (start < base + sigmf->segments[sigmf->segment_count - 1].start)
            return rf_fail(err, "its captures are not sorted by core:sample_start");
        if (i == 0) {
            RF_TRY(read_first_segment(capture, start - base, sigmf, &origin, err));
        } else {
            rf_sigmf_segment *segment = &sigmf->segments[sigmf->segment_count++];
            segment->start = start - base;
            RF_TRY(find_gap(capture, sigmf->info.rate, &origin, segment, err));
            json_t *details = start_details(sigmf, capture);
            if (origin.frequency != sigmf->info.frequency && isfinite(origin.frequency))
                json_object_set_new(details, "frequency", json_real(origin.frequency));
            segment->details = details;
        }
        RF_TRY(read_count(capture, "core:header_bytes",
                          &sigmf->segments[sigmf->segment_count - 1].header_bytes, err));
    }
    return RF_OK;
}

/* The position, with gaps, of an instant of the data file. */
static uint64_t position_of(const rf_sigmf *sigmf, uint64_t index)
{
    size_t low = 0, high = sigmf->segment_count;
    while (high - low > 1) {
        const size_t middle = (low + high) / 2;
        *(sigmf->segments[middle].start <= index ? &low : &high) = middle;
    }
    return RF_MIN(sigmf->segments[low].position + index - sigmf->segments[low].start,
                  RF_MAX_POSITION);
}

static int compare_notes(const void *a, const void *b)
{
    const rf_iq_event *x = a, *y = b;
    return (x->position > y->position) - (x->position < y->position);
}

static rf_status read_notes(const json_t *annotations, uint64_t base, rf_sigmf *sigmf,
                            rf_error *err)
{
    if (!(sigmf->notes = rf_alloc(json_array_size(annotations), sizeof *sigmf->notes, err)))
        return RF_FAILED;
    size_t i;
    const json_t *annotation;
    json_array_foreach (annotations, i, annotation) {
        uint64_t start = base, count = 0;
        RF_TRY(read_count(annotation, "core:sample_start", &start, err));
        RF_TRY(read_count(annotation, "core:sample_count", &count, err));
        start -= RF_MIN(start, base);
        json_t *details = start_details(sigmf, annotation);
        for (size_t k = 0; k < RF_LENGTH(rf_sigmf_note_keys); k++)
            json_object_set(details, rf_sigmf_note_keys[k].details,
                            json_object_get(annotation, rf_sigmf_note_keys[k].annotation));
        const uint64_t position = position_of(sigmf, start);
        sigmf->notes[sigmf->note_count++] =
            (rf_iq_event){.kind = RF_IQ_NOTE,
                          .position = position,
                          .count = count ? position_of(sigmf, start + count - 1) + 1 - position : 0,
                          .label = rf_json_text_at(annotation, "core:label"),
                          .details = details};
    }
    qsort(sigmf->notes, sigmf->note_count, sizeof *sigmf->notes, compare_notes);
    return RF_OK;
}

/* Writers that keep every setting as text put numbers and truth values in quotes. */
static rf_status unquote(json_t *object, rf_error *err)
{
    static const char *const keys[] = {
        "core:sample_rate",   "core:num_channels", "core:offset",          "core:trailing_bytes",
        "core:metadata_only", "core:sample_start", "core:sample_count",    "core:global_index",
        "core:header_bytes",  "core:frequency",    "core:freq_lower_edge", "core:freq_upper_edge"};
    for (size_t i = 0; i < RF_LENGTH(keys); i++) {
        const char *text = rf_json_text_at(object, keys[i]);
        if (!text)
            continue;
        json_t *value = json_loads(text, JSON_DECODE_ANY, NULL);
        double number;
        if (!value && rf_parse_real(text, -INFINITY, INFINITY, &number, err) == RF_OK)
            value = json_real(number);
        if (json_is_number(value) || json_is_boolean(value)) {
            json_object_set_new(object, keys[i], value);
            continue;
        }
        json_decref(value);
        if (*text)
            return rf_fail(err, "%s is text, not a number; write it as 2 or 2.4e9, without a unit",
                           keys[i]);
        json_object_del(object, keys[i]);
    }
    return RF_OK;
}

static rf_status mend_list(json_t *document, const char *key, rf_error *err)
{
    const json_t *list = rf_sigmf_list(document, key);
    if (list && !json_is_array(list) && !json_is_null(list))
        return rf_fail(err, "\"%s\" must be a list of objects, in [ ]", key);
    size_t i;
    json_t *entry;
    json_array_foreach (list, i, entry)
        RF_TRY(unquote(entry, err));
    return RF_OK;
}

static rf_status read_document(json_t *document, const char *name, rf_sigmf *sigmf, rf_error *err)
{
    json_t *global = json_object_get(document, "global");
    if (!json_is_object(global))
        return rf_fail(err, "is JSON, but not SigMF metadata: it has no \"global\"");
    RF_TRY(rf_json_require_lower_case(document, "core:", err));
    RF_TRY(unquote(global, err));
    RF_TRY(mend_list(global, "core:extensions", err));
    RF_TRY(mend_list(document, "captures", err));
    RF_TRY(mend_list(document, "annotations", err));
    const json_t *captures = json_object_get(document, "captures");
    RF_TRY(read_global(global, sigmf, err));
    warn_of_extensions(global, name, err);
    warn_of_times(captures, name, err);
    /* Indices should count from core:offset, but some writers count from the file's start. */
    uint64_t offset = 0, first = 0;
    RF_TRY(read_count(global, "core:offset", &offset, err));
    RF_TRY(read_count(json_array_get(captures, 0), "core:sample_start", &first, err));
    const uint64_t base = first >= offset || !json_array_size(captures) ? offset : 0;
    sigmf->info.first_sample = offset;
    RF_TRY(read_segments(captures, base, sigmf, err));
    return read_notes(json_object_get(document, "annotations"), base, sigmf, err);
}

rf_status rf_sigmf_parse(json_t *document, const char *name, rf_sigmf *sigmf, rf_error *err)
{
    *sigmf = (rf_sigmf){.held = json_pack("[O]", document)};
    return read_document(document, name, sigmf, err) == RF_OK ? RF_OK : rf_blame(err, "%s", name);
}

void rf_sigmf_free(rf_sigmf *sigmf)
{
    json_decref(sigmf->info.meta);
    json_decref(sigmf->held);
    free(sigmf->segments);
    free(sigmf->notes);
    *sigmf = (rf_sigmf){0};
}
