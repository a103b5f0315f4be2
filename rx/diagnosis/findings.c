#include "rx/diagnosis/findings.h"

#include <inttypes.h>

#include "common/memory.h"
#include "rx/diagnosis/diagnosis.h"

void rf_flat_count(rf_flat_findings *findings, rf_frame_tally *tally, const rf_snapshot *snapshot)
{
    const rf_sounding *sounding = snapshot->sounding;
    if (!sounding->echoing && !sounding->fit.clipped && snapshot->n0 > 0) {
        const int octave = ilogb(snapshot->n0) + (int)RF_LENGTH(findings->octaves) / 2;
        const size_t at = RF_MIN((size_t)RF_MAX(octave, 0), RF_LENGTH(findings->octaves) - 1);
        findings->octaves[at]++;
        findings->loud[at] += rf_is_loud(sounding->fit.noise, 0, sounding->fit.signal);
    }
    if (sounding->echoes.terms > 0 && !sounding->fit.clipped) {
        /* In absolute units, or the frames with the strongest echoes would count the least. */
        const double unit = sounding->fit.noise, noise = sounding->echoes.terms * snapshot->colour;
        tally->echo += unit * (sounding->echoes.total - noise);
        tally->echo_variance += unit * unit * noise * snapshot->colour;
        tally->echo_noise += unit * noise;
        tally->echo_statistic += unit * sounding->fit.statistic;
    }
}

/* So few pilots match themselves at other delays and carrier offsets, and the fit cannot tell. */
static bool is_too_short_to_synchronise(const rf_pattern *pattern)
{
    enum { LEAST_PILOTS = 16 };
    const size_t pilots = pattern->frame ? pattern->frame->pilot_length
                                         : pattern->window / (pattern->symbol * pattern->nt);
    return !rf_pattern_has_pulses(pattern) && pilots < LEAST_PILOTS;
}

/* Those with at least eight times the noise of the quietest tenth, and little signal beside it. */
static uint64_t noisy_frames(const rf_flat_findings *findings, uint64_t kept)
{
    size_t n = 0;
    for (uint64_t quiet = 0; n < RF_LENGTH(findings->octaves) && 10 * quiet < kept; n++)
        quiet += findings->octaves[n];
    uint64_t noisy = 0;
    for (n += 3; n < RF_LENGTH(findings->loud); n++)
        noisy += findings->loud[n];
    return noisy;
}

/* Each cause explains the symptoms of those after it, which would send the user astray. */
static void explain_residual(const rf_flat_findings *findings, const rf_frame_tally *tally,
                             const rf_tracker *tracker, const rf_excerpt *excerpt, const char *name,
                             rf_error *err)
{
    const double echo_db = rf_frame_tally_echo_db(tally);
    const double distortion = tally->distortion > 0 ? tally->distortion / tally->distorted : 0;
    const bool suspect =
        findings->unexplained || !isnan(echo_db) || distortion > RF_FLAT_ENOUGH / 4;
    const rf_skew skew =
        suspect ? rf_find_skew(excerpt, tracker->pattern, &tracker->search.settings) : (rf_skew){0};
    /* Beside far stronger echoes, it is only one of them. */
    const double skew_db =
        10 * log10(tracker->pattern->column[0].sharpness) + 20 * log10(skew.samples);
    if (skew.sole_cause || (skew.samples > 0 && !(skew_db < echo_db))) {
        char text[300];
        rf_describe_skew(&skew, text, sizeof text);
        rf_warn(err, "%s: %s", name, text);
    }
    if (skew.sole_cause)
        return;
    if (!isnan(echo_db))
        rf_warn(err,
                "%s: the channel is not flat: echoes lie at %.1f dB, and H holds only the "
                "main path; give --fft N for H on N subcarriers",
                name, echo_db);
    else if (skew.samples > 0)
        return;
    else if (distortion > 10 * RF_FLAT_ENOUGH)
        rf_warn(err,
                "%s: the frames all leave the same %.1f dB unexplained: the radios distort, or the "
                "channel is not flat and has late echoes, which --fft N fits",
                name, 10 * log10(distortion));
    else if (findings->unexplained)
        rf_warn(err,
                "%s: the frames leave much unexplained that is no steady white noise: "
                "interference, or else other frame settings",
                name);
    else if (tracker->queue.pulses.disagree && !tracker->queue.image.any)
        rf_warn(err,
                "%s: the pulses disagree with the pilots, so H comes from the pilots alone; "
                "check --pulse-tx and --pulse-level",
                name);
}

/* Between packets, a short payload looks like a drop. Long ones give them all away. */
static void warn_of_breaks(rf_frame_tally *tally, const rf_tracker *tracker, const char *name,
                           rf_error *err)
{
    const uint64_t pauses = tracker->interludes + (tracker->pattern->frame ? 0 : tally->silences);
    const uint64_t filled = tracker->drops + tracker->interludes;
    if (pauses >= 2 && filled >= 2 && 4 * pauses > tracker->drops) {
        tally->drops = 0;
        rf_warn(err,
                "%s: the frames come in bursts with another signal between, which may pass for "
                "frames too; give --sync bursts --fft N",
                name);
    } else {
        tally->drops += tracker->interludes;
    }
    rf_frame_tally_warn(tally, name, err);
}

void rf_flat_conclude(const rf_flat_findings *findings, rf_frame_tally *tally,
                      const rf_tracker *tracker, const rf_excerpt *excerpt, const char *name,
                      rf_error *err)
{
    tally->drops = tracker->drops;
    tally->gaps = tracker->gaps;
    tally->silences = tracker->presence.silences;
    if (!tally->frames[RF_FRAME_KEPT])
        return;
    warn_of_breaks(tally, tracker, name, err);
    const uint64_t noisy = noisy_frames(findings, tally->frames[RF_FRAME_KEPT]);
    if (noisy)
        rf_warn(err,
                "%s: %" PRIu64 " of the frames that were kept hold far more noise than the "
                "quietest, from lasting interference or a change of gain; their `noise` says so, "
                "and --frame-log shows where they are",
                name, noisy);
    if (is_too_short_to_synchronise(tracker->pattern))
        rf_warn(err,
                "%s: a frame of so few pilots and no pulses hardly fixes timing and carrier, so H "
                "may be far worse than its stated noise; sound with a longer frame",
                name);
    if (tally->clipped)
        rf_warn(err,
                "%s: clipping in %" PRIu64 " frame%s, estimated from the pilots with the "
                "clipped samples restored; lower the gain",
                name, tally->clipped, tally->clipped == 1 ? "" : "s");
    for (size_t j = 0; j < tracker->fitter.nr; j++)
        if (tracker->queue.image.believed[j])
            rf_warn(err,
                    "%s: channel %zu has an IQ image near %.0f dB, which was taken out of H once "
                    "it showed",
                    name, j + 1, 20 * log10(cabs(rf_image_share(&tracker->queue.image, j))));
    explain_residual(findings, tally, tracker, excerpt, name, err);
    if (!tracker->in_step && tracker->spacings >= 2)
        rf_warn(err,
                "%s: frames are %.0f samples apart, not %zu, so faded ones are lost; set "
                "the frame length, as with --tail",
                name, tracker->spacing, tracker->pattern->period);
}
