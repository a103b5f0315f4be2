#include "rx/diagnosis/trial.h"

#include <stdio.h>
#include <string.h>

#include "capture/iq/formats/encoding.h"
#include "common/io/json.h"
#include "common/memory.h"
#include "rx/sync/tracker.h"

/* Enough for a few frames, and few enough for all the trials to take a moment. */
enum { PERIODS = 4, MOST_OFFSETS = 16 };

typedef struct {
    const void *samples;
    size_t count;
    rf_iq_info info;
    double signal, noise;
} trial;

static rf_status give_samples(void *state, rf_iq_event *event, rf_error *err)
{
    (void)err;
    trial *t = state;
    *event = (rf_iq_event){.kind = RF_IQ_SAMPLES, .count = t->count, .samples = t->samples};
    t->count = 0;
    return event->count ? RF_OK : RF_END;
}

static rf_status take_snapshot(void *state, rf_snapshot *snapshot, rf_error *err)
{
    (void)err;
    trial *t = state;
    if (snapshot->status == RF_FRAME_KEPT) {
        t->signal += snapshot->sounding->fit.signal;
        t->noise += snapshot->sounding->fit.noise;
    }
    return RF_OK;
}

/* The middle of `values` samples, taken as that many channels. A trial that fails finds nothing. */
static double quality(const rf_pattern *pattern, const rf_rx_settings *settings,
                      const void *samples, rf_sample_type type, size_t values, size_t channels)
{
    trial t = {.info = rf_iq_plain_info(channels, type)};
    t.count = RF_MIN(values / channels, PERIODS * pattern->period);
    t.samples =
        (const char *)samples + (values / channels - t.count) / 2 * rf_instant_bytes(&t.info);
    rf_error err = {0};
    rf_tracker tracker;
    if (rf_tracker_open(&tracker, pattern, settings, (rf_event_source){give_samples, &t}, &t.info,
                        (rf_snapshot_sink){take_snapshot, &t}, &err) == RF_OK)
        rf_tracker_run(&tracker, &err);
    const bool found = t.noise > 0 && tracker.in_step > 0;
    rf_tracker_close(&tracker);
    return found ? t.signal / t.noise : 0;
}

typedef struct {
    const rf_excerpt *excerpt;
    const rf_pattern *pattern;
    rf_rx_settings settings;
    rf_guess best;
} inquiry;

/* An explanation that was found earlier is the more likely one, unless this fits clearly better. */
static bool improves(inquiry *q, double found)
{
    if (!(found > 1.15 * q->best.quality))
        return false;
    q->best.quality = found;
    return true;
}

static void try_as_read(inquiry *q, int mode)
{
    const rf_excerpt *e = q->excerpt;
    q->best.as_read = quality(q->pattern, &q->settings, e->best, RF_CF32,
                              e->best_count * e->channels, e->channels);
    if (mode != RF_SYNC_AUTO && improves(q, q->best.as_read))
        snprintf(q->best.advice, sizeof q->best.advice,
                 "they are too weak for this --sync; use --sync auto");
}

static void try_carrier(inquiry *q)
{
    rf_rx_settings wide = q->settings;
    wide.max_cfo = RF_WIDEST_CFO;
    const rf_excerpt *e = q->excerpt;
    if (q->settings.max_cfo < wide.max_cfo &&
        improves(q, quality(q->pattern, &wide, e->best, RF_CF32, e->best_count * e->channels,
                            e->channels)))
        snprintf(q->best.advice, sizeof q->best.advice,
                 "the carrier offset is beyond %g cycles per sample; give --max-cfo %g",
                 q->settings.max_cfo, wide.max_cfo);
}

static void try_symbol_rates(inquiry *q)
{
    static const size_t choices[] = {1, 2, 3, 4, 5, 6, 8, 10, 16};
    const rf_frame *frame = q->pattern->frame;
    const rf_excerpt *e = q->excerpt;
    for (size_t n = 0; frame && n < RF_LENGTH(choices); n++) {
        rf_error err = {0};
        json_t *settings = rf_frame_to_json(frame);
        rf_json_set_count(settings, "sps", choices[n]);
        rf_frame *other = choices[n] == frame->sps ? NULL : rf_frame_create(NULL, settings, &err);
        rf_pattern *pattern =
            other && 2 * other->period < e->best_count ? rf_pattern_from_frame(other, &err) : NULL;
        if (pattern && improves(q, quality(pattern, &q->settings, e->best, RF_CF32,
                                           e->best_count * e->channels, e->channels)))
            snprintf(q->best.advice, sizeof q->best.advice,
                     "it has another number of samples per symbol; give --sps %zu", choices[n]);
        rf_pattern_free(pattern);
        rf_frame_free(other);
        json_decref(settings);
    }
}

static void advise_reading(inquiry *q, const char *format, size_t channels)
{
    char *advice = q->best.advice;
    const size_t size = sizeof q->best.advice;
    if (!format)
        snprintf(advice, size, "the channel count is wrong; give --iq-channels %zu", channels);
    else if (channels == q->excerpt->channels)
        snprintf(advice, size, "the sample type is wrong; give --format %s", format);
    else
        snprintf(advice, size,
                 "the sample type and channel count are wrong; give --format %s "
                 "--iq-channels %zu",
                 format, channels);
}

/* format is NULL if the samples were read as the user said. */
static void try_channels(inquiry *q, const void *samples, rf_sample_type type, size_t values,
                         const char *format)
{
    for (size_t n = 0; n <= RF_RX_MAX_ANTENNAS; n++) {
        const size_t channels = n ? n : q->excerpt->channels;
        if (n ? n == q->excerpt->channels : !format)
            continue;
        /* Two mistakes at once leave too many readings to correlate them all. */
        rf_rx_settings settings = q->settings;
        if (n && format && (channels > 2 || rf_pattern_has_pulses(q->pattern)))
            settings.mode = RF_SYNC_PEAK;
        if (improves(q, quality(q->pattern, &settings, samples, type, values, channels)))
            advise_reading(q, format, channels);
    }
}

/* The caller frees the samples. There are none after a failure. */
static void *decode(const uint8_t *bytes, size_t size, rf_encoding encoding, size_t *values)
{
    rf_error err = {0};
    rf_decoder decoder;
    rf_iq_event event;
    const size_t width = rf_sample_bytes(rf_encoding_type(encoding));
    char *samples = rf_alloc(size / (2 * encoding.bytes), width, &err);
    rf_input *in = rf_input_from_memory("excerpt", bytes, size, &err);
    *values = 0;
    if (rf_decoder_init(&decoder, encoding, 1, &err) == RF_OK && samples && in)
        while (rf_decoder_read(&decoder, in, UINT64_MAX, &event, &err) == RF_OK) {
            memcpy(samples + *values * width, event.samples, event.count * width);
            *values += event.count;
        }
    rf_decoder_free(&decoder);
    rf_input_close(in);
    return samples;
}

static void try_format(inquiry *q, const uint8_t *bytes, size_t size, rf_encoding encoding,
                       const char *format)
{
    size_t values;
    void *samples = decode(bytes, size, encoding, &values);
    if (values)
        try_channels(q, samples, rf_encoding_type(encoding), values, format);
    free(samples);
}

/* A header that was not passed over splits the values, or deals them to the wrong channels. */
static void try_offsets(inquiry *q, const uint8_t *bytes, size_t size, rf_encoding encoding)
{
    const size_t channels = q->excerpt->channels, instant = 2 * encoding.bytes * channels;
    for (size_t offset = 1; offset < RF_MIN(instant, (size_t)MOST_OFFSETS); offset++) {
        size_t values;
        void *samples = decode(bytes + offset, size - offset, encoding, &values);
        if (values && improves(q, quality(q->pattern, &q->settings, samples,
                                          rf_encoding_type(encoding), values, channels)))
            snprintf(q->best.advice, sizeof q->best.advice,
                     "its samples start at another byte; raise --offset by %zu, or by that and a "
                     "multiple of %zu",
                     offset, instant);
        free(samples);
    }
}

/* Turns the excerpt back into the file's bytes, and reads those in every other way. */
static void try_formats(inquiry *q, const char *format)
{
    static const char *const choices[] = {"sc16", "cf32",    "sc8",    "cu8",
                                          "cf64", "sc16_be", "cf32_be"};
    const rf_excerpt *e = q->excerpt;
    const size_t values = e->best_count * e->channels;
    rf_error err = {0};
    rf_encoding stated, other;
    if (!rf_encoding_parse(format, &stated))
        return;
    int16_t *whole = rf_alloc(values, 2 * sizeof *whole, &err);
    uint8_t *bytes = rf_alloc(values, 2 * stated.bytes, &err);
    if (whole && bytes) {
        const bool narrow = rf_encoding_type(stated) == RF_SC16;
        if (narrow)
            rf_samples_to_sc16(e->best, values, whole);
        rf_encode(stated, narrow ? (const void *)whole : e->best, values, bytes);
        for (size_t n = 0; n < RF_LENGTH(choices); n++)
            if (rf_encoding_parse(choices[n], &other) && !rf_encoding_equal(stated, other))
                try_format(q, bytes, values * 2 * stated.bytes, other, choices[n]);
        try_offsets(q, bytes, values * 2 * stated.bytes, stated);
    }
    free(whole);
    free(bytes);
}

rf_guess rf_best_guess(const rf_excerpt *excerpt, const rf_pattern *pattern,
                       const rf_rx_settings *settings, const char *format, bool bytes_only)
{
    inquiry q = {.excerpt = excerpt, .pattern = pattern, .settings = *settings};
    q.settings.mode = RF_SYNC_AUTO;
    q.settings.history = PERIODS;
    try_as_read(&q, settings->mode);
    if (!bytes_only) {
        try_carrier(&q);
        try_symbol_rates(&q);
    }
    if (format) {
        try_channels(&q, excerpt->best, RF_CF32, excerpt->best_count * excerpt->channels, NULL);
        try_formats(&q, format);
    }
    return q.best;
}
