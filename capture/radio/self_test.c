#include "capture/radio/self_test.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "capture/radio/session.h"
#include "common/io/table.h"
#include "common/memory.h"

#define LEAST_SNR_DB 10.0
#define LEAST_MATCH 0.8 /* half a sample of delay alone lowers it to about 0.9 */
#define MOST_DRIFT_DEGREES 5.0
#define MOST_SKEW_SAMPLES 0.5
#define MOST_IMAGE_DB (-20.0)
enum { SETTLING_FRAMES = 10, FIRST_FRAMES = 4 }; /* the radio's DC removal adapts at the start */

typedef struct {
    const rf_radio_plan *plan;
    const rf_frame *frame;
    float complex *sent;     /* [period][nt] */
    float complex *received; /* [RF_SELF_TEST_FRAMES][period][channels]; zero in gaps */
    rf_capture_tally tally;
    rf_table *table;
    const char *remedy; /* for the first check that failed */
} self_test;

typedef struct {
    size_t rx, tx, delay;
    double exact_delay, snr_db, gain_db, match, drift_degrees;
} cable;

/* A fifth of the rate clears the frame's half width, and keeps it within the filters. Its power is
 * that of the usual frame, which has half the samples for a symbol. */
float complex *rf_self_test_waveform(const rf_frame *frame, rf_error *err)
{
    float complex *waveform = rf_frame_waveform(frame, err);
    const double step = round((double)frame->period / 5) / (double)frame->period;
    for (size_t n = 0; waveform && n < frame->period; n++)
        for (size_t tx = 0; tx < frame->nt; tx++)
            waveform[n * frame->nt + tx] *=
                (float complex)(M_SQRT2 * cexp(2 * M_PI * I * step * (double)n));
    return waveform;
}

static rf_status keep(void *context, const rf_iq_event *event, rf_error *err)
{
    (void)err;
    const self_test *t = context;
    const size_t channels = t->plan->rx.channels;
    if (event->kind == RF_IQ_SAMPLES)
        rf_samples_to_cf32(RF_SC16, event->samples, event->count * channels,
                           t->received + event->position * channels);
    return RF_OK;
}

static double power(double complex value)
{
    return creal(value) * creal(value) + cimag(value) * cimag(value);
}

static float complex sample(const self_test *t, size_t rx, size_t frame, size_t n)
{
    return t->received[(frame * t->frame->period + n) * t->plan->rx.channels + rx];
}

/* The least-squares gain of one link in one frame, and the power that this explains. */
static double complex estimate(const self_test *t, const cable *c, size_t frame, double *explained)
{
    double complex sum = 0;
    double energy = 0;
    for (size_t n = 0; n < t->frame->period; n++) {
        const float complex x = t->sent[n * t->frame->nt + c->tx];
        sum += sample(t, c->rx, frame, n + c->delay) * conjf(x);
        energy += power(x);
    }
    *explained = power(sum) / energy / (double)t->frame->period;
    return sum / energy;
}

/* The gain over all settled frames, of what was sent or of its mirror image. */
static double mean_gain(const self_test *t, const cable *c, bool image)
{
    double complex sum = 0;
    for (size_t frame = SETTLING_FRAMES; frame + 1 < RF_SELF_TEST_FRAMES; frame++)
        for (size_t n = 0; n < t->frame->period; n++) {
            const float complex x = t->sent[n * t->frame->nt + c->tx];
            sum += sample(t, c->rx, frame, n + c->delay) * (image ? x : conjf(x));
        }
    return cabs(sum);
}

static cable strongest_path(const self_test *t, size_t rx)
{
    cable best = {.rx = rx};
    double most = 0;
    for (size_t tx = 0; tx < t->frame->nt; tx++)
        for (size_t delay = 0; delay < t->frame->period; delay++) {
            const cable trial = {.rx = rx, .tx = tx, .delay = delay};
            double explained;
            estimate(t, &trial, SETTLING_FRAMES, &explained);
            if (explained > most) {
                most = explained;
                best = trial;
            }
        }
    return best;
}

/* The top of a cosine through the gains around the strongest delay. The frames repeat, so the
 * sample before delay 0 is the last of a period. */
static void refine_delay(const self_test *t, cable *c)
{
    const size_t period = t->frame->period;
    double level[3];
    for (size_t i = 0; i < 3; i++) {
        const cable near = {
            .rx = c->rx, .tx = c->tx, .delay = (c->delay + period + i - 1) % period};
        level[i] = mean_gain(t, &near, false);
    }
    const double turn = acos((level[0] + level[2]) / (2 * level[1]));
    const double shift = atan((level[2] - level[0]) / (2 * level[1] * sin(turn))) / turn;
    c->exact_delay = (double)c->delay + shift;
}

/* To a tenth, and never -0. */
static double rounded(double value)
{
    return round(10 * value) / 10 + 0.0;
}

/* Noise is what differs from one frame to the next, whatever the cable does to the waveform. */
static void measure_signal(const self_test *t, cable *c)
{
    const size_t period = t->frame->period;
    double total = 0, noise = 0, explained = 0;
    for (size_t frame = SETTLING_FRAMES; frame < SETTLING_FRAMES + FIRST_FRAMES; frame++) {
        for (size_t n = 0; n < period; n++) {
            total += power(sample(t, c->rx, frame, n)) / (double)period;
            noise += power(sample(t, c->rx, frame, n) - sample(t, c->rx, frame + 1, n)) /
                     (double)(2 * period);
        }
        for (size_t tx = 0; tx < t->frame->nt; tx++) {
            double part;
            estimate(t, &(cable){.rx = c->rx, .tx = tx, .delay = c->delay}, frame, &part);
            explained += part;
        }
    }
    c->snr_db = 10 * log10(explained / noise);
    c->match = sqrt(explained / total);
}

/* A slip in time, as much as a wandering oscillator, turns the gain away from its first value. */
static void measure_drift(const self_test *t, cable *c)
{
    double ignored;
    const double complex first = estimate(t, c, SETTLING_FRAMES, &ignored);
    c->gain_db = 10 * log10(power(first));
    for (size_t frame = SETTLING_FRAMES; frame + 1 < RF_SELF_TEST_FRAMES; frame++) {
        const double change = cabs(estimate(t, c, frame, &ignored) / first - 1);
        c->drift_degrees = fmax(c->drift_degrees, change * 180 / M_PI);
    }
}

/* cable is NULL for a check of the whole radio, and remedy for a figure that is only shown. */
static void report(self_test *t, const char *check, const cable *c, double value, bool passed,
                   const char *remedy)
{
    char link[32] = "";
    if (c)
        snprintf(link, sizeof link, "h%zu%zu", t->plan->port[t->plan->rx.lane[c->rx]] + 1,
                 t->plan->port[t->plan->tx.lane[c->tx]] + 1);
    rf_table_text(t->table, check);
    rf_table_text(t->table, link);
    rf_table_real(t->table, value);
    rf_table_text(t->table, !remedy ? "" : passed ? "pass" : "FAIL");
    if (!passed && !t->remedy)
        t->remedy = remedy;
}

static void judge_stream(self_test *t)
{
    const rf_capture_tally *tally = &t->tally;
    const double missing = (double)(t->plan->length - tally->whole.count);
    const double clipped = (double)(tally->whole.clipped[0] + tally->whole.clipped[1]);
    report(t, "missing_samples", NULL, missing, !missing && !tally->gaps,
           "samples were lost; use a USB 3 port of its own, or a lower --rate");
    report(t, "underflows", NULL, (double)tally->underflows, !tally->underflows,
           "the transmitter ran dry; use a USB 3 port of its own, or a lower --rate");
    report(t, "clipped_values", NULL, clipped, !clipped,
           "the receiver clips; check the attenuator, and lower --rx-gain or --tx-gain");
}

static void judge_cable(self_test *t, cable *c)
{
    measure_drift(t, c);
    refine_delay(t, c);
    report(t, "snr_db", c, c->snr_db, true, "");
    report(t, "gain_db", c, c->gain_db, true, NULL);
    report(t, "delay_samples", c, rounded(c->exact_delay), true, NULL);
    report(t, "waveform_match", c, c->match, c->match >= LEAST_MATCH,
           "what arrives is not what was sent; look for a strong interferer or a bad cable");
    report(t, "drift_degrees", c, c->drift_degrees, c->drift_degrees <= MOST_DRIFT_DEGREES,
           "the link is not steady; tighten the connectors and let the radio warm up");
    const double image_db = 20 * log10(mean_gain(t, c, true) / mean_gain(t, c, false));
    report(t, "image_db", c, image_db, !(image_db > MOST_IMAGE_DB),
           "I and Q are out of balance; move the image out of the band with --lo-offset");
}

/* One cable is enough to pass; with two, the channels must also be aligned in time. */
static void judge_cables(self_test *t)
{
    cable cables[RF_PORTS];
    size_t connected = 0;
    for (size_t rx = 0; rx < t->plan->rx.channels; rx++) {
        cable *c = &cables[connected];
        *c = strongest_path(t, rx);
        measure_signal(t, c);
        if (c->snr_db >= LEAST_SNR_DB) {
            judge_cable(t, c);
            connected++;
        } else {
            report(t, "snr_db", c, c->snr_db, true, NULL);
        }
    }
    report(t, "channels_with_signal", NULL, (double)connected, connected > 0,
           "the frame does not arrive, or too weakly; join TX/RX to RX2 through a 40 dB "
           "attenuator, and with that in place raise --tx-gain");
    if (connected == RF_PORTS) {
        const double skew =
            remainder(cables[1].exact_delay - cables[0].exact_delay, (double)t->frame->period);
        report(t, "skew_samples", NULL, rounded(skew), fabs(skew) <= MOST_SKEW_SAMPLES,
               "the two channels are not aligned in time; use cables of equal length");
        report(t, "skew_ns", NULL, rounded(1e9 * skew / t->plan->rate), true, NULL);
    }
}

static rf_status sound(self_test *t, rf_feed *feed, rf_error *err)
{
    if (!(t->sent = rf_self_test_waveform(t->frame, err)) ||
        !(t->received = rf_alloc(t->plan->length * t->plan->rx.channels, sizeof *t->received, err)))
        return RF_FAILED;
    rf_device *device = rf_device_open(t->plan, err);
    if (!device)
        return RF_FAILED;
    const rf_status status =
        rf_session_run(device, feed, &(rf_listener){.take = keep, .context = t}, &t->tally, err);
    rf_error closing = {0};
    const rf_status closed = rf_device_close(device, &closing);
    RF_TRY(status);
    if (err->lost || rf_cancelled(err))
        return rf_fail(err, "the self-test was cut short, and so judges nothing");
    return closed == RF_OK ? RF_OK : rf_fail(err, "the self-test failed: %s", closing.text);
}

static rf_status judge(self_test *t, rf_error *err)
{
    if (!(t->table =
              rf_table_open(&(rf_table_options){0}, "self-test", "check,link,value,result", err)))
        return RF_FAILED;
    judge_stream(t);
    judge_cables(t);
    RF_TRY(rf_table_close(t->table, RF_OK, err));
    return t->remedy ? rf_fail(err, "the self-test failed: %s", t->remedy) : RF_OK;
}

rf_status rf_self_test(const rf_radio_plan *plan, const rf_frame *frame, rf_feed *feed,
                       rf_error *err)
{
    self_test t = {.plan = plan, .frame = frame};
    rf_status status = sound(&t, feed, err);
    if (status == RF_OK)
        status = judge(&t, err);
    free(t.sent);
    free(t.received);
    return status;
}
