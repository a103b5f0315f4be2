#include "rx/diagnosis/trial.h"

#include <stdio.h>
#include <string.h>

#include "capture/iq/formats/encoding.h"
#include "capture/sounding/air/resampler.h"
#include "common/io/json.h"
#include "common/math/linalg.h"
#include "common/memory.h"
#include "rx/statistics.h"
#include "rx/sync/tracker.h"
#include "rx/tally.h"

/* Enough for a few frames, and few enough for all the trials to take a moment. */
enum { PERIODS = 4, MOST_OFFSETS = 16 };

/* What is searched at once, as it takes a moment. */
#define CARRIER_RANGE 0.05

typedef struct {
    const void *samples;
    size_t count;
    rf_iq_info info;
    double signal, noise; /* summed over the frames that were kept */
    bool in_step;
    /* Of the frames that were confirmed, kept or not: */
    size_t found;
    double residual; /* on average */
    double cfo, start[PERIODS + 1], variance[PERIODS + 1];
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
    const rf_fit *fit = &snapshot->sounding->fit;
    if (snapshot->status == RF_FRAME_KEPT) {
        t->signal += fit->signal;
        t->noise += fit->noise;
    }
    if (snapshot->sounding->confirmed && t->found < RF_LENGTH(t->start)) {
        t->cfo = fit->at.cfo;
        t->start[t->found] = fit->at.start + fit->step.start;
        t->variance[t->found++] = fit->variance.start;
    }
    return RF_OK;
}

/* The middle of `values` samples, taken as that many channels. A trial that fails finds nothing. */
static trial attempt(const rf_pattern *pattern, const rf_rx_settings *settings, const void *samples,
                     rf_sample_type type, size_t values, size_t channels)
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
    t.in_step = tracker.in_step > 0;
    t.residual = tracker.confirmed ? tracker.noise / (double)tracker.confirmed : INFINITY;
    rf_tracker_close(&tracker);
    return t;
}

static double quality_of(const trial *t)
{
    return t->noise > 0 && t->in_step ? t->signal / t->noise : 0;
}

static double quality(const rf_pattern *pattern, const rf_rx_settings *settings,
                      const void *samples, rf_sample_type type, size_t values, size_t channels)
{
    const trial t = attempt(pattern, settings, samples, type, values, channels);
    return quality_of(&t);
}

static rf_rx_settings for_trials(const rf_rx_settings *settings)
{
    rf_rx_settings lenient = *settings;
    lenient.mode = RF_SYNC_AUTO;
    lenient.history = PERIODS;
    return lenient;
}

/* For `count` instants that were made from the excerpt. Frees them; NULL finds nothing. */
static trial attempt_on(float complex *samples, size_t count, size_t channels,
                        const rf_pattern *pattern, const rf_rx_settings *settings)
{
    const rf_rx_settings lenient = for_trials(settings);
    const trial t = samples
                        ? attempt(pattern, &lenient, samples, RF_CF32, count * channels, channels)
                        : (trial){.residual = INFINITY};
    free(samples);
    return t;
}

static trial attempt_as_read(const rf_excerpt *e, const rf_pattern *pattern,
                             const rf_rx_settings *settings)
{
    const rf_rx_settings lenient = for_trials(settings);
    return attempt(pattern, &lenient, e->best, RF_CF32, e->best_count * e->channels, e->channels);
}

double rf_gain_from_clock(const rf_excerpt *excerpt, const rf_pattern *pattern,
                          const rf_rx_settings *settings, double clock)
{
    const size_t channels = excerpt->channels, count = excerpt->best_count;
    rf_error err = {0};
    rf_resampler *resampler =
        rf_resampler_create(channels, count, 0, 1e6 * (1 / (1 + clock) - 1), &err);
    float complex *x = resampler ? rf_alloc(count * channels, sizeof *x, &err) : NULL;
    if (x)
        rf_resampler_push(resampler, excerpt->best, count);
    const size_t made = x ? rf_resampler_pull(resampler, x) : 0;
    rf_resampler_free(resampler);
    const trial mended = attempt_on(x, made, channels, pattern, settings);
    return mended.in_step ? attempt_as_read(excerpt, pattern, settings).residual / mended.residual
                          : 0;
}

bool rf_holds_part_of_frame(const rf_excerpt *excerpt, const rf_pattern *pattern,
                            const rf_rx_settings *settings)
{
    const size_t channels = excerpt->channels, count = excerpt->best_count + 2 * pattern->window;
    rf_error err = {0};
    float complex *x = rf_alloc(count * channels, sizeof *x, &err);
    if (x)
        memcpy(x + pattern->window * channels, excerpt->best,
               excerpt->best_count * channels * sizeof *x);
    return isfinite(attempt_on(x, count, channels, pattern, settings).residual);
}

static trial attempt_alone(const rf_excerpt *e, size_t j, const rf_pattern *pattern,
                           const rf_rx_settings *settings)
{
    rf_error err = {0};
    float complex *x = rf_alloc(e->best_count, sizeof *x, &err);
    for (size_t i = 0; x && i < e->best_count; i++)
        x[i] = e->best[i * e->channels + j];
    return attempt_on(x, e->best_count, 1, pattern, settings);
}

/* By how much the frames of b come after the nearest ones of a; 0 if noise could do that, or if it
 * changes from frame to frame, as it does where echoes fade. */
static double lag_between(const trial *a, const trial *b, double period)
{
    double weight = 0, sum = 0, squares = 0;
    for (size_t m = 0; m < a->found; m++)
        for (size_t n = 0; n < b->found; n++) {
            const double lag = b->start[n] - a->start[m];
            const double w = 2 * fabs(lag) < period ? 1 / (a->variance[m] + b->variance[n]) : 0;
            weight += w;
            sum += w * lag;
            squares += w * lag * lag;
        }
    const bool sure = sum * sum > rf_square(RF_ONE_IN_1E6) * weight;
    return sure && sum * sum > 0.8 * squares * weight ? sum / weight : 0;
}

rf_skew rf_find_skew(const rf_excerpt *excerpt, const rf_pattern *pattern,
                     const rf_rx_settings *settings)
{
    rf_skew skew = {0};
    if (excerpt->channels < 2)
        return skew;
    trial alone[RF_RX_MAX_ANTENNAS];
    double residual = 0;
    for (size_t j = 0; j < excerpt->channels; j++) {
        alone[j] = attempt_alone(excerpt, j, pattern, settings);
        residual += alone[j].found ? alone[j].residual : 0;
        for (size_t k = 0; k < j; k++) {
            const double lag = lag_between(&alone[k], &alone[j], (double)pattern->period);
            if (fabs(lag) > skew.samples)
                skew = (rf_skew){lag > 0 ? k : j, lag > 0 ? j : k, fabs(lag), false};
        }
    }
    /* A timing error leaves this share of the power unexplained. */
    if (pattern->column[0].sharpness * rf_square(skew.samples) < RF_FLAT_ENOUGH)
        return (rf_skew){0};
    /* A channel by itself may have locked on to an echo, and then fits worse. */
    const double together = attempt_as_read(excerpt, pattern, settings).residual;
    skew.sole_cause = 2 * residual < together;
    return residual < together ? skew : (rf_skew){0};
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
    if (!(found > RF_CLEARLY_BETTER * q->best.quality))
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

/* The mean turn from one sample to the next, which points at the middle of the spectrum. */
static double complex mean_turn(const float complex *x, size_t count, size_t stride)
{
    double complex sum = 0, lagged = 0;
    for (size_t i = 1; i < count; i++)
        if (rf_is_sane(x[i * stride]) && rf_is_sane(x[(i - 1) * stride])) {
            sum += x[i * stride];
            lagged += (double complex)x[i * stride] * conjf(x[(i - 1) * stride]);
        }
    return lagged - rf_norm2(sum) / (double)count;
}

/* By how many cycles per sample the excerpt's spectrum lies above that of the frame. */
static double spectral_shift(const rf_excerpt *e, const rf_pattern *pattern)
{
    double complex received = 0, sent = 0;
    for (size_t j = 0; j < e->channels; j++)
        received += mean_turn(e->best + j, e->best_count, e->channels);
    for (size_t k = 0; k < pattern->columns; k++) {
        const rf_column *column = &pattern->column[k];
        const rf_planes row = rf_pattern_row(pattern, k, 0, (ptrdiff_t)column->begin);
        for (size_t i = 1; i < column->end - column->begin; i++)
            sent += rf_planes_get(row, i) * conjf(rf_planes_get(row, i - 1));
    }
    return carg(received * conj(sent)) / (2 * M_PI);
}

/* Searches the offsets around `centre`. */
static void try_carrier(inquiry *q, double centre)
{
    const rf_excerpt *e = q->excerpt;
    rf_rx_settings wide = q->settings;
    wide.max_cfo = CARRIER_RANGE;
    rf_error err = {0};
    float complex *x = rf_alloc(e->best_count * e->channels, sizeof *x, &err);
    for (size_t n = 0; x && n < e->best_count * e->channels; n++) {
        const size_t i = n / e->channels;
        x[n] = e->best[n] * (float complex)cexp(-2 * M_PI * I * centre * (double)i);
    }
    const trial t = attempt_on(x, e->best_count, e->channels, q->pattern, &wide);
    const double cfo = remainder(centre + t.cfo, 1);
    if (fabs(cfo) > q->settings.max_cfo && improves(q, quality_of(&t)))
        snprintf(q->best.advice, sizeof q->best.advice,
                 "the carrier offset is %.3g cycles per sample, beyond the %g that is searched; "
                 "give --max-cfo %g",
                 cfo, q->settings.max_cfo, fmin(ceil(110 * fabs(cfo)) / 100, RF_WIDEST_CFO));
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
        for (const char *const *type = rf_usual_sample_types; *type; type++)
            if (rf_encoding_parse(*type, &other) && !rf_encoding_equal(stated, other))
                try_format(q, bytes, values * 2 * stated.bytes, other, *type);
        try_offsets(q, bytes, values * 2 * stated.bytes, stated);
    }
    free(whole);
    free(bytes);
}

rf_guess rf_best_guess(const rf_excerpt *excerpt, const rf_pattern *pattern,
                       const rf_rx_settings *settings, const char *format, bool bytes_only)
{
    inquiry q = {.excerpt = excerpt, .pattern = pattern, .settings = for_trials(settings)};
    try_as_read(&q, settings->mode);
    if (!bytes_only) {
        const double shift = spectral_shift(excerpt, pattern);
        try_carrier(&q, 0);
        if (fabs(shift) > CARRIER_RANGE / 2)
            try_carrier(&q, shift);
        try_symbol_rates(&q);
    }
    if (format) {
        try_channels(&q, excerpt->best, RF_CF32, excerpt->best_count * excerpt->channels, NULL);
        try_formats(&q, format);
    }
    return q.best;
}
