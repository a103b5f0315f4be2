#include "rx/diagnosis/diagnosis.h"

#include <inttypes.h>
#include <stdio.h>

#include "common/math/fft.h"
#include "common/math/linalg.h"
#include "common/memory.h"
#include "rx/diagnosis/trial.h"

typedef struct {
    double insane;   /* share of the samples that are not finite, or absurd */
    double power;    /* of the others, without DC */
    double kurtosis; /* of the channel that is least like Gaussian noise, which has 2 */
    double colour;   /* correlation of neighbouring samples */
    size_t period;   /* with which the envelope repeats; 0 if it does not */
} portrait;

/* Copies channel j without DC, and with zeros for the samples that are not sane. */
static size_t take_channel(const rf_excerpt *excerpt, size_t j, float complex *x)
{
    const size_t count = excerpt->best_count, channels = excerpt->channels;
    double complex sum = 0;
    size_t sane = 0;
    for (size_t i = 0; i < count; i++)
        if (rf_is_sane(excerpt->best[i * channels + j])) {
            sum += excerpt->best[i * channels + j];
            sane++;
        }
    const float complex mean = (float complex)(sum / (double)RF_MAX(sane, 1));
    for (size_t i = 0; i < count; i++)
        x[i] = rf_is_sane(excerpt->best[i * channels + j]) ? excerpt->best[i * channels + j] - mean
                                                           : 0;
    return count - sane;
}

/* Adds the channel to the portrait, and its amplitude over its mean, less 1, to the envelope. */
static void add_channel(portrait *p, const float complex *x, size_t count, float complex *envelope)
{
    double first = 0, second = 0, fourth = 0;
    double complex lagged = 0;
    for (size_t i = 0; i < count; i++) {
        const double power = rf_norm2(x[i]);
        first += sqrt(power);
        second += power;
        fourth += power * power;
        lagged += i ? (double complex)x[i] * conjf(x[i - 1]) : 0;
    }
    if (!(second > 0))
        return;
    const double kurtosis = fourth * (double)count / (second * second);
    p->kurtosis = fabs(kurtosis - 2) > fabs(p->kurtosis - 2) ? kurtosis : p->kurtosis;
    p->colour = fmax(p->colour, cabs(lagged) / second);
    p->power += second / (double)count;
    for (size_t i = 0; i < count; i++)
        envelope[i] += (float)(sqrt(rf_norm2(x[i])) * (double)count / first - 1);
}

/* The first lag beyond `shortest` at which the envelope matches itself nearly as well as at any. */
static size_t envelope_period(const float complex *envelope, size_t count, size_t shortest,
                              size_t aside)
{
    rf_error err = {0};
    rf_lag_sums sums;
    const double complex *match = NULL;
    if (rf_lag_sums_open(&sums, count, &err) == RF_OK) {
        for (size_t i = 0; i < count; i++)
            sums.fft.values[i] = envelope[i];
        rf_lag_sums_add(&sums, count, 1);
        match = rf_lag_sums_finish(&sums);
    }
    size_t period = 0;
    double best = 0;
    for (size_t lag = shortest; match && 2 * lag < count; lag++)
        if (creal(match[lag]) > best) {
            best = creal(match[lag]);
            period = lag;
        }
    /* An envelope that merely changes slowly matches itself at the lags nearby too. */
    const double nearby = period ? creal(match[period - aside] + match[period + aside]) / 2 : 0;
    const bool clear =
        period && best - nearby > (0.03 + 10 / sqrt((double)count)) * creal(match[0]);
    const size_t longest = period;
    for (size_t parts = 2; clear && longest / parts >= shortest; parts++) {
        const size_t lag = (longest + parts / 2) / parts;
        period = creal(match[lag]) > 0.8 * best && lag * parts + parts > longest ? lag : period;
    }
    rf_lag_sums_close(&sums);
    return clear ? period : 0;
}

static portrait draw(const rf_excerpt *excerpt, const rf_pattern *pattern)
{
    const size_t count = excerpt->best_count;
    portrait p = {.kurtosis = 2};
    rf_error err = {0};
    float complex *x = rf_alloc(2 * count, sizeof *x, &err);
    for (size_t j = 0; x && j < excerpt->channels; j++) {
        p.insane += (double)take_channel(excerpt, j, x) / (double)(count * excerpt->channels);
        add_channel(&p, x, count, x + count);
    }
    /* The pulse train repeats within itself. */
    const rf_frame *frame = pattern->frame;
    const size_t train = frame ? frame->pulses * frame->pulse_spacing * frame->sps : 0;
    const size_t aside = 3 * pattern->symbol + 1;
    if (x && p.power > 0)
        p.period =
            envelope_period(x + count, count, RF_MAX(train, pattern->period / 8) + aside, aside);
    free(x);
    return p;
}

static void blame_length(const rf_pattern *pattern, size_t period, char *text, size_t size)
{
    const rf_frame *frame = pattern->frame;
    const size_t used = (size_t)snprintf(
        text, size, "it has another frame length: it repeats every %zu samples, not %zu; ", period,
        pattern->period);
    text += used;
    size -= used;
    if (!frame) {
        snprintf(text, size, "if the reference is right, give --period %zu", period);
        return;
    }
    const size_t symbols = period % frame->sps ? 0 : period / frame->sps;
    const size_t fixed = frame->pilots_start + frame->tail;
    const size_t pilots = symbols > fixed ? symbols - fixed : 0;
    if (pilots && pilots % frame->pilot_length == 0 && pilots % frame->nt == 0)
        snprintf(text, size, "that fits --nt %zu, or --pilot-length %zu",
                 pilots / frame->pilot_length, pilots / frame->nt);
    else if (pilots && pilots % frame->pilot_length == 0)
        snprintf(text, size, "that fits --nt %zu", pilots / frame->pilot_length);
    else if (pilots && symbols > frame->length)
        snprintf(text, size,
                 "check --pilot-length and --lead, or give --tail %zu if a payload "
                 "follows the pilots",
                 frame->tail + symbols - frame->length);
    else
        snprintf(text, size, "check --nt, --pilot-length, --lead and --sps, or use --reference");
}

static bool blame_rejections(const rf_tracker *tracker, const rf_frame_tally *tally, char *text,
                             size_t size)
{
    const uint64_t *frames = tally->frames;
    if (frames[RF_FRAME_MISSED])
        snprintf(text, size, "%" PRIu64 " are there, but too weak for this --sync; use --sync auto",
                 frames[RF_FRAME_MISSED]);
    else if (frames[RF_FRAME_UNDERFLOW])
        snprintf(text, size, "the transmitter ran dry in all of them; lower the sample rate");
    else if (tracker->gaps && (uint64_t)tracker->longest < 2 * tracker->pattern->period)
        snprintf(text, size, "its gaps leave no stretch long enough; lower the sample rate");
    else
        return false;
    return true;
}

static void blame_signal(const portrait *p, const rf_excerpt *excerpt, const rf_tracker *tracker,
                         const char *format, char *text, size_t size)
{
    const rf_pattern *pattern = tracker->pattern;
    const double chance = 1 / sqrt((double)excerpt->best_count);
    const bool our_length = p->period + 1 >= pattern->period && p->period <= pattern->period + 1;
    const char *pilots = pattern->frame ? "give --pilots or --reference, or try --swap-iq"
                                        : "check the reference, or try --swap-iq";
    if (p->insane > 0.002)
        snprintf(text, size, "%.1f%% of its samples are NaN or absurdly large%s", 100 * p->insane,
                 format ? ", so the sample type is probably wrong; check --format" : "");
    else if (tracker->search.settings.mode == RF_SYNC_PEAK && !tracker->search.unproven &&
             our_length)
        snprintf(text, size, "none passes the published rule; use --sync auto");
    else if (our_length)
        snprintf(text, size, "the frame length fits, but it has other pilots; %s", pilots);
    else if (p->period)
        blame_length(pattern, p->period, text, size);
    else if (tracker->search.unproven >= 2)
        snprintf(text, size, "the pulses are there, but it has other pilots; %s", pilots);
    else if (fabs(p->kurtosis - 2) < 0.05 + 20 * chance)
        snprintf(text, size,
                 "it holds noise only%s, at %.0f dB of full scale; check that the "
                 "transmitter was on, and the frequency, gains and antennas",
                 p->colour > 0.2 ? " (or another signal that resembles noise)" : "",
                 10 * log10(p->power / (double)excerpt->channels));
    else
        snprintf(text, size, "it holds a signal, but not this frame; check %sthe frame settings",
                 format ? "the sample type (--format), the channel count (--iq-channels) and "
                        : "");
}

bool rf_is_misread(const rf_excerpt *excerpt, const rf_tracker *tracker, const char *format,
                   char *text, size_t size)
{
    const bool steady = 2 * tracker->nonstationary < tracker->confirmed;
    const rf_guess guess = rf_best_guess(excerpt, tracker->pattern, &tracker->search.settings,
                                         format, steady || tracker->signal > 2 * tracker->noise);
    snprintf(text, size, "%s", guess.advice);
    /* The excerpt is the loudest stretch, where this reading may do better than on average. */
    if (guess.quality > 3 * fmax(tracker->signal / tracker->noise, guess.as_read))
        return true;
    if (steady)
        return false;
    const size_t ours = tracker->pattern->period, period = draw(excerpt, tracker->pattern).period;
    const bool other_length = period && (period + 1 < ours || period > ours + 1);
    if (other_length)
        blame_length(tracker->pattern, period, text, size);
    return other_length && tracker->signal < 0.1 * tracker->noise;
}

void rf_diagnose(const rf_excerpt *excerpt, const rf_tracker *tracker, const rf_frame_tally *tally,
                 const char *format, char *text, size_t size)
{
    const rf_pattern *pattern = tracker->pattern;
    if (excerpt->instants < pattern->window) {
        snprintf(text, size, "it is shorter than one frame: %" PRIu64 " samples of %zu",
                 excerpt->instants, pattern->period);
        return;
    }
    if (!tracker->wrong_period && blame_rejections(tracker, tally, text, size))
        return;
    const portrait p = draw(excerpt, pattern);
    if (p.power == 0 && p.insane < 0.5) {
        snprintf(text, size,
                 "it holds only silence, all samples being the same; check that the "
                 "receiver ran");
        return;
    }
    const rf_guess guess =
        rf_best_guess(excerpt, pattern, &tracker->search.settings, format, false);
    if (guess.quality > 0)
        snprintf(text, size, "%s", guess.advice);
    else if (tracker->wrong_period && tracker->spacing < 2.0 * (double)RF_MAX(p.period, 1) - 2)
        blame_length(pattern, (size_t)lround(tracker->spacing), text, size);
    else if (tracker->wrong_period)
        blame_length(pattern, p.period ? p.period : (size_t)lround(tracker->spacing), text, size);
    else
        blame_signal(&p, excerpt, tracker, format, text, size);
}
