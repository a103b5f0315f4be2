#include "rx/diagnosis/diagnosis.h"

#include <inttypes.h>
#include <stdio.h>

#include "common/memory.h"
#include "rx/diagnosis/portrait.h"
#include "rx/diagnosis/wideband.h"

static rf_portrait draw(const rf_excerpt *excerpt, const rf_pattern *pattern)
{
    /* The pulse train repeats within itself. */
    const rf_frame *frame = pattern->frame;
    const size_t train = frame ? frame->pulses * frame->pulse_spacing * frame->sps : 0;
    return rf_portrait_draw(excerpt, RF_MAX(train, pattern->period / 8), 3 * pattern->symbol + 1);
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

static bool is_our_length(const rf_pattern *pattern, double period)
{
    return fabs(period - (double)pattern->period) < 1.5;
}

/* Frames a little too long may have other settings, or another sample rate. Resampling them
 * tells which, but only a clear gain counts against a length of whole symbols. */
static bool blame_clock(const rf_excerpt *excerpt, const rf_tracker *tracker, const rf_portrait *p,
                        char *text, size_t size)
{
    const rf_frame *frame = tracker->pattern->frame;
    /* In fading, the envelope may match itself best a few frames on. */
    const double ours = (double)tracker->pattern->period;
    const double period = p->period / fmax(round(p->period / ours), 1);
    const double clock = period / ours - 1, limit = RF_RX_MAX_CLOCK + p->doubt / ours;
    if (fabs(clock) < limit || fabs(clock) > 0.25)
        return false;
    const double gain =
        rf_gain_from_clock(excerpt, tracker->pattern, &tracker->search.settings, clock);
    const double unit = frame ? (double)frame->sps : 1;
    const bool whole =
        fabs(remainder(period, unit)) < limit * period && fabs(period - ours) > unit / 2;
    if (!(gain > (whole ? RF_CLEARLY_BETTER : 1 / RF_CLEARLY_BETTER)))
        return false;
    snprintf(text, size,
             "the sample clock is off by about %+.0f ppm, beyond the limit of %.0f ppm, as when a "
             "driver rounds the rate; record at a rate that both radios make exactly, or resample "
             "the recording to %.5f times its rate",
             10 * round(1e5 * clock), 1e6 * RF_RX_MAX_CLOCK, 1 / (1 + clock));
    return true;
}

bool rf_blame_clock(const rf_excerpt *excerpt, const rf_tracker *tracker, char *text, size_t size)
{
    const rf_portrait p = draw(excerpt, tracker->pattern);
    return blame_clock(excerpt, tracker, &p, text, size);
}

void rf_describe_skew(const rf_skew *skew, char *text, size_t size)
{
    snprintf(text, size,
             "the receive channels are skewed: channel %zu has each frame %.2f samples after "
             "channel %zu, so no one timing fits and H is too low; give --fft N, or cut whole "
             "samples off the later channel with `refade iq --skip`",
             skew->late + 1, skew->samples, skew->early + 1);
}

static bool blame_skew(const rf_excerpt *excerpt, const rf_tracker *tracker, char *text,
                       size_t size)
{
    const rf_skew skew = rf_find_skew(excerpt, tracker->pattern, &tracker->search.settings);
    if (skew.sole_cause)
        rf_describe_skew(&skew, text, size);
    return skew.sole_cause;
}

static bool blame_shortness(const rf_excerpt *excerpt, const rf_tracker *tracker, char *text,
                            size_t size)
{
    const rf_pattern *pattern = tracker->pattern;
    if (excerpt->instants < pattern->window)
        snprintf(text, size,
                 "it is shorter than one frame: %" PRIu64
                 " samples of %zu; --fft N also takes a part of one",
                 excerpt->instants, pattern->period);
    else if (excerpt->instants < pattern->period + pattern->window && !tracker->confirmed &&
             rf_holds_part_of_frame(excerpt, pattern, &tracker->search.settings))
        snprintf(text, size,
                 "its %" PRIu64 " samples hold parts of frames of %zu, but no whole one; give "
                 "--fft N, which takes those too",
                 excerpt->instants, pattern->period);
    else
        return false;
    return true;
}

/* Frames were found, but the same other distance apart twice in a row. */
static void blame_spacing(const rf_portrait *p, const rf_tracker *tracker, char *text, size_t size)
{
    /* Only every second or third frame may have been found. */
    const double frames = p->period > 0 ? round(tracker->spacing / p->period) : 0;
    const bool periodic = frames >= 1 && fabs(tracker->spacing - frames * p->period) < 1.5;
    const size_t period = (size_t)lround(periodic ? p->period : tracker->spacing);
    if (periodic || tracker->pattern->frame)
        blame_length(tracker->pattern, period, text, size);
    else
        snprintf(text, size,
                 "the reference comes in bursts with another signal between, not in a loop; give "
                 "--sync bursts --fft N, or --period if they are always %zu samples apart",
                 period);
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

static void blame_signal(const rf_portrait *p, const rf_excerpt *excerpt, const rf_tracker *tracker,
                         const char *format, char *text, size_t size)
{
    const rf_pattern *pattern = tracker->pattern;

    const bool our_length = is_our_length(pattern, p->period);
    const char *pilots = pattern->frame ? "give --pilots or --reference, or try --swap-iq"
                                        : "check the reference, or try --swap-iq";
    if (rf_blame_insanity(p, format, text, size))
        return;
    if (tracker->search.settings.mode == RF_SYNC_PEAK && !tracker->search.unproven && our_length)
        snprintf(text, size, "none passes the published rule; use --sync auto");
    else if (tracker->in_step > 0 ||
             (tracker->confirmed && excerpt->instants < 3 * pattern->period))
        snprintf(text, size,
                 "no single H fits any of those that show: look for interference, drops, overload "
                 "or pilots that differ in part, or give --fft N if the channel has echoes");
    else if (our_length)
        snprintf(text, size, "the frame length fits, but it has other pilots; %s", pilots);
    else if (p->period > 0)
        blame_length(pattern, (size_t)lround(p->period), text, size);
    else if (tracker->search.unproven >= 2)
        snprintf(text, size, "the pulses are there, but it has other pilots; %s", pilots);
    else if (rf_looks_like_noise(p, excerpt))
        snprintf(text, size,
                 "it holds noise only%s, at %.0f dB of full scale; check that the "
                 "transmitter was on, and the frequency, gains and antennas",
                 p->colour > 0.2 ? " (or another signal that resembles noise)" : "",
                 10 * log10(p->power / (double)excerpt->channels));
    else
        snprintf(text, size, "it holds a signal, but not this frame; check %sthe %s",
                 format ? "the sample type (--format), the channel count (--iq-channels) and " : "",
                 pattern->frame ? "frame settings, or give --reference"
                                : "reference, or give --fft N if the channel has echoes");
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
    const double period = draw(excerpt, tracker->pattern).period;
    const bool other_length = period > 0 && !is_our_length(tracker->pattern, period);
    if (other_length)
        blame_length(tracker->pattern, (size_t)lround(period), text, size);
    return other_length && tracker->signal < 0.1 * tracker->noise;
}

void rf_diagnose(const rf_excerpt *excerpt, const rf_tracker *tracker, const rf_frame_tally *tally,
                 const char *format, char *text, size_t size)
{
    const rf_pattern *pattern = tracker->pattern;
    if (blame_shortness(excerpt, tracker, text, size))
        return;
    if (!tracker->wrong_period && blame_rejections(tracker, tally, text, size))
        return;
    const rf_portrait p = draw(excerpt, pattern);
    if (rf_blame_silence(&p, text, size))
        return;
    if (pattern->frame && rf_blame_ofdm_settings(excerpt, &tracker->search.settings, text, size))
        return;
    const rf_guess guess =
        rf_best_guess(excerpt, pattern, &tracker->search.settings, format, false);
    if (guess.quality > 0)
        snprintf(text, size, "%s", guess.advice);
    else if (blame_clock(excerpt, tracker, &p, text, size) ||
             blame_skew(excerpt, tracker, text, size))
        return;
    else if (tracker->wrong_period)
        blame_spacing(&p, tracker, text, size);
    else
        blame_signal(&p, excerpt, tracker, format, text, size);
}
