/* Describes IQ in one pass. */
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "analysis/info/info.h"
#include "common/io/json.h"
#include "common/memory.h"

enum { BLOCK_VALUES = 4096, LISTED_GAPS = 100 };
/* The highest code of a 12-bit converter, shifted to 16 bits, is 0.9995 of full scale. */
#define CLIPPING_LEVEL 0.999f

typedef struct {
    double re, im, power;
    float peak; /* of |I| and |Q| */
    uint64_t finite, clipped, at_peak;
} channel_sums;

typedef struct {
    size_t channels;
    channel_sums sums[RF_MAX_ANTENNAS];
    uint64_t samples, gaps, unknown_gaps, missing, notes, underflows;
    double duration;
    json_t *gap_list, *sources;
    uint64_t source_samples;
    float complex block[BLOCK_VALUES];
} survey;

static void add_channel(channel_sums *total, const float complex *samples, size_t count,
                        size_t step)
{
    channel_sums s = *total;
    for (size_t i = 0; i < count; i++) {
        const double re = crealf(samples[i * step]), im = cimagf(samples[i * step]);
        const double power = re * re + im * im;
        if (!isfinite(power))
            continue;
        const float level = (float)RF_MAX(fabs(re), fabs(im));
        s.re += re;
        s.im += im;
        s.power += power;
        s.finite++;
        s.clipped += level >= CLIPPING_LEVEL;
        if (level >= s.peak) {
            s.at_peak = level > s.peak ? 1 : s.at_peak + 1;
            s.peak = level;
        }
    }
    *total = s;
}

static void add_samples(survey *s, const rf_iq_info *info, const rf_iq_event *event)
{
    const size_t most = BLOCK_VALUES / s->channels;
    for (size_t done = 0, count; done < event->count; done += count) {
        count = (size_t)RF_MIN(event->count - done, most);
        rf_samples_to_cf32(info->type, (const char *)event->samples + done * rf_instant_bytes(info),
                           count * s->channels, s->block);
        for (size_t c = 0; c < s->channels; c++)
            add_channel(&s->sums[c], s->block + c, count, s->channels);
    }
    s->samples += event->count;
    s->source_samples += event->count;
    rf_json_set_count(json_array_get(s->sources, json_array_size(s->sources) - 1), "samples",
                      s->source_samples);
}

static void add_gap(survey *s, const rf_iq_event *gap)
{
    s->gaps++;
    s->unknown_gaps += !gap->count;
    s->missing += gap->count;
    if (s->gaps <= LISTED_GAPS)
        json_array_append_new(
            s->gap_list, json_pack("{sIsIsoso}", "source", (json_int_t)json_array_size(s->sources),
                                   "position", (json_int_t)gap->position, "count",
                                   gap->count ? json_integer((json_int_t)gap->count) : json_null(),
                                   "cause", rf_json_text(gap->label)));
}

static void add_source(survey *s, const rf_iq_reader *reader, json_t *document)
{
    const rf_iq_info *info = rf_iq_about(reader);
    json_array_append_new(s->sources,
                          json_pack("{sosssosi}", "name", rf_json_text(rf_iq_name(reader)),
                                    "format", rf_iq_format_name(reader), "rate_hz",
                                    rf_json_real(info->rate), "samples", 0));
    s->source_samples = 0;
    rf_json_inherit_commands(document, info->meta);
}

static rf_status read_all(survey *s, rf_iq_reader *reader, json_t *provenance, rf_error *err)
{
    const rf_iq_info *info = rf_iq_about(reader);
    rf_iq_event event;
    rf_status status;
    while ((status = rf_iq_next(reader, &event, err)) == RF_OK) {
        if (event.kind == RF_IQ_SOURCE) {
            add_source(s, reader, provenance);
        } else if (event.kind == RF_IQ_NOTE) {
            s->notes++;
            s->underflows += event.label && !strcmp(event.label, RF_NOTE_UNDERFLOW);
        } else {
            s->duration += (double)event.count / info->rate;
            if (event.kind == RF_IQ_GAP)
                add_gap(s, &event);
            else
                add_samples(s, info, &event);
            rf_progress(err, "%" PRIu64 " samples", event.position + event.count);
        }
    }
    return status == RF_END ? RF_OK : status;
}

static void add_levels(json_t *object, const channel_sums *s, uint64_t samples)
{
    rf_json_set_real(object, "mean_power", s->power / (double)s->finite);
    rf_json_set_real(object, "level_dbfs", 10 * log10(s->power / (double)s->finite));
    rf_json_set_real(object, "peak_dbfs", 20 * log10((double)s->peak));
    rf_json_set_count(object, "clipped", s->clipped);
    rf_json_set_count(object, "non_finite", samples - s->finite);
}

static void add_channels(const survey *s, json_t *document)
{
    json_t *list = json_array();
    channel_sums all = {0};
    for (const channel_sums *c = s->sums; c < s->sums + s->channels; c++) {
        const double complex dc = (c->re + I * c->im) / (double)c->finite;
        json_t *channel = json_object();
        add_levels(channel, c, s->samples);
        rf_json_set_count(channel, "at_peak", c->at_peak);
        rf_json_set_real(channel, "dc_re", creal(dc));
        rf_json_set_real(channel, "dc_im", cimag(dc));
        rf_json_set_real(channel, "dc_dbfs", 20 * log10(cabs(dc)));
        json_array_append_new(list, channel);
        all.power += c->power;
        all.finite += c->finite;
        all.clipped += c->clipped;
        all.peak = RF_MAX(all.peak, c->peak);
    }
    add_levels(document, &all, s->samples * s->channels);
    json_object_set_new(document, "channel", list);
}

static void add_totals(const survey *s, json_t *document)
{
    rf_json_set_count(document, "samples", s->samples);
    rf_json_set_real(document, "duration_s", s->duration);
    rf_json_set_count(document, "gaps", s->gaps);
    rf_json_set_count(document, "gaps_of_unknown_length", s->unknown_gaps);
    rf_json_set_count(document, "missing_samples", s->missing);
    rf_json_set_count(document, "annotations", s->notes);
    rf_json_set_count(document, "underflows", s->underflows);
    add_channels(s, document);
    json_object_set(document, "gap_list", s->gap_list);
    json_object_set(document, "sources", s->sources);
}

static void add_header(const rf_iq_reader *reader, json_t *document)
{
    const rf_iq_info *info = rf_iq_about(reader);
    char time[RF_TIME_TEXT_BYTES];
    json_object_set_new(document, "content", json_string("iq"));
    json_object_set_new(document, "format", json_string(rf_iq_format_name(reader)));
    json_object_set_new(document, "sample_type", rf_json_text(rf_iq_stored_type(reader)));
    rf_json_set_count(document, "channels", info->channels);
    rf_json_set_real(document, "rate_hz", info->rate);
    rf_json_set_real(document, "frequency_hz", info->frequency);
    json_object_set_new(document, "start_time", rf_json_text(rf_time_text(info->start_time, time)));
    rf_json_set_count(document, "first_sample", info->first_sample);
}

rf_status rf_info_of_iq(rf_iq_reader *reader, json_t *document, rf_error *err)
{
    survey *s = rf_alloc(1, sizeof *s, err);
    if (!s)
        return RF_FAILED;
    s->channels = rf_iq_about(reader)->channels;
    s->gap_list = json_array();
    s->sources = json_array();
    json_t *meta = json_deep_copy(rf_iq_about(reader)->meta);
    add_header(reader, document);
    const rf_status status = read_all(s, reader, meta, err);
    if (status == RF_OK) {
        add_totals(s, document);
        rf_info_add_provenance(document, meta);
    }
    json_decref(meta);
    json_decref(s->gap_list);
    json_decref(s->sources);
    free(s);
    return status;
}
