#include "rx/diagnosis/wideband.h"

#include <inttypes.h>
#include <stdio.h>

#include "rx/diagnosis/portrait.h"
#include "rx/wideband/scan.h"

/* Short enough to try every carrier offset in a moment. */
enum { WIDE_HEAD = 1024 };

typedef struct {
    const rf_excerpt *excerpt;
    const rf_sent *sent;
    const rf_rx_settings *settings;
    char *text;
    size_t size;
} inquiry;

/* How the excerpt's values are taken. Only the first channel is searched. */
typedef struct {
    size_t channels, head;
    bool conjugate;
    double max_cfo;
} reading;

static rf_status give_once(void *state, rf_iq_event *event, rf_error *err)
{
    rf_iq_event *block = state;
    (void)err;
    *event = *block;
    block->count = 0;
    return event->count ? RF_OK : RF_END;
}

/* A trial that fails finds nothing. */
static rf_scan_hit attempt(const inquiry *q, reading how)
{
    const size_t held = q->excerpt->best_count * q->excerpt->channels / how.channels;
    const size_t count = RF_MIN(held, 2 * q->sent->length + RF_LONGEST_HEAD);
    const float complex *from = q->excerpt->best + (held - count) / 2 * how.channels;
    const rf_iq_info info = rf_iq_plain_info(1, RF_CF32);
    rf_rx_settings settings = *q->settings;
    settings.max_cfo = how.max_cfo;
    rf_error err = {0};
    rf_samples samples = {0};
    rf_matcher matcher = {0};
    rf_scan_hit match = {0};
    float complex *x = rf_alloc(count, sizeof *x, &err);
    for (size_t i = 0; x && i < count; i++)
        x[i] = how.conjugate ? conjf(from[i * how.channels]) : from[i * how.channels];
    rf_iq_event block = {.kind = RF_IQ_SAMPLES, .count = count, .samples = x};
    if (x &&
        rf_samples_open(&samples, RF_KERNEL_FOR(rf_cpu_chosen(), &rf_rx_kernels),
                        (rf_event_source){give_once, &block}, &info, count, &err) == RF_OK &&
        rf_matcher_set(&matcher, q->sent, NULL, how.head, 1, &settings, &err) == RF_OK)
        rf_scan(&matcher, &samples, (rf_span){0, (int64_t)count}, count, &match, &err);
    rf_matcher_close(&matcher);
    rf_samples_close(&samples);
    free(x);
    return match;
}

static bool blame_rejections(const inquiry *q, const rf_frame_tally *tally)
{
    const uint64_t *frames = tally->frames;
    if (frames[RF_FRAME_UNDERFLOW])
        snprintf(q->text, q->size, "the transmitter ran dry in all of them; lower the sample rate");
    else if (frames[RF_FRAME_DAMAGED] || frames[RF_FRAME_DROP])
        snprintf(q->text, q->size,
                 "no single H fits any of those that show: look for drops, steps of gain or "
                 "interference, and record again");
    else if (tally->gaps && q->excerpt->instants / (tally->gaps + 1) < 2 * q->sent->length)
        snprintf(q->text, q->size, "its gaps leave no stretch long enough; lower the sample rate");
    else
        return false;
    return true;
}

bool rf_blame_carrier(const rf_excerpt *excerpt, const rf_sent *sent,
                      const rf_rx_settings *settings, char *text, size_t size)
{
    const inquiry q = {excerpt, sent, settings, text, size};
    const double searched = settings->max_cfo;
    const rf_scan_hit far =
        attempt(&q, (reading){excerpt->channels, WIDE_HEAD, false, RF_WIDEST_CFO});
    if (fabs(far.cfo) <= searched ||
        far.strength <=
            1.5 * attempt(&q, (reading){excerpt->channels, WIDE_HEAD, false, searched}).strength)
        return false;
    snprintf(text, size,
             "the carrier offset is %.3g cycles per sample, beyond the %g that is searched; give "
             "--max-cfo %g",
             far.cfo, searched, fmin(ceil(110 * fabs(far.cfo)) / 100, RF_WIDEST_CFO));
    return true;
}

static bool blame_reading(const inquiry *q, bool headerless)
{
    const size_t channels = q->excerpt->channels;
    const double searched = q->settings->max_cfo;
    /* A real waveform matches either way. */
    const rf_scan_hit swapped = attempt(q, (reading){channels, RF_LONGEST_HEAD, true, searched});
    if (swapped.found &&
        swapped.strength >
            2 * attempt(q, (reading){channels, RF_LONGEST_HEAD, false, searched}).strength) {
        snprintf(q->text, q->size, "I and Q are exchanged; give --swap-iq, or leave it out");
        return true;
    }
    for (size_t other = 1; headerless && other <= RF_RX_MAX_WIDE_ANTENNAS; other++)
        if (other != channels && attempt(q, (reading){other, WIDE_HEAD, false, searched}).found) {
            snprintf(q->text, q->size, "the channel count is wrong; give --iq-channels %zu", other);
            return true;
        }
    return rf_blame_carrier(q->excerpt, q->sent, q->settings, q->text, q->size);
}

bool rf_blame_ofdm_settings(const rf_excerpt *excerpt, const rf_rx_settings *settings, char *text,
                            size_t size)
{
    bool found = false;
    for (size_t fft = 64; !found && fft <= 1024; fft *= 2)
        for (size_t nt = 1; !found && nt <= 4; nt++) {
            const rf_frame_options options = {.waveform = "ofdm",
                                              .fft = {.given = true, .value = (double)fft},
                                              .nt = {.given = true, .value = (double)nt}};
            rf_error err = {0};
            rf_frame *frame = rf_frame_create(&options, NULL, &err);
            rf_reference *reference = frame ? rf_reference_from_frame(frame, &err) : NULL;
            const rf_sent sent = {reference, 0, reference ? reference->period : 0};
            const inquiry q = {.excerpt = excerpt, .sent = &sent, .settings = settings};
            found = reference && attempt(&q, (reading){excerpt->channels, WIDE_HEAD, false,
                                                       fmin(settings->max_cfo, 0.01)})
                                     .found;
            if (found)
                snprintf(text, size,
                         "it holds a wideband frame with other settings; give --waveform ofdm "
                         "--fft %zu --nt %zu",
                         fft, nt);
            rf_reference_free(reference);
            rf_frame_free(frame);
        }
    return found;
}

static void blame_waveform(const inquiry *q, const rf_portrait *p, bool headerless)
{
    const rf_reference *reference = q->sent->reference;
    const char *format = headerless ? "--format, and " : "";
    if (reference->frame && p->period > 0)
        snprintf(
            q->text, q->size,
            "it holds another frame, of %.0f samples where this one has %zu; check --waveform, "
            "--fft and --nt, or give --reference",
            p->period, reference->period);
    else if (reference->frame)
        snprintf(q->text, q->size,
                 "it holds a signal, but not this frame; check %sthe frame settings", format);
    else
        snprintf(q->text, q->size,
                 "it holds a signal, but no part of it matches the start of %s; check %sthat this "
                 "is what "
                 "was sent, and at the same sample rate",
                 reference->name, format);
}

void rf_diagnose_wideband(const rf_excerpt *excerpt, const rf_sent *sent,
                          const rf_rx_settings *settings, bool headerless, rf_outcome *outcome)
{
    const inquiry q = {excerpt, sent, settings, outcome->diagnosis, sizeof outcome->diagnosis};
    const rf_portrait p = rf_portrait_draw(excerpt, sent->length / 8, 4);
    if (rf_blame_silence(&p, q.text, q.size) || rf_blame_insanity(&p, headerless, q.text, q.size) ||
        blame_rejections(&q, &outcome->tally) || blame_reading(&q, headerless) ||
        (sent->reference->frame && rf_blame_ofdm_settings(excerpt, settings, q.text, q.size)))
        return;
    if (!rf_looks_like_noise(&p, excerpt))
        blame_waveform(&q, &p, headerless);
    else
        snprintf(q.text, q.size,
                 "nothing in it matches %s, and it looks like %s at %.0f dB of full scale; check "
                 "that the transmitter was on, and that this is what it sent",
                 sent->reference->name,
                 p.colour > 0.05 ? "noise, or another such signal," : "white noise",
                 10 * log10(p.power / (double)excerpt->channels));
}
