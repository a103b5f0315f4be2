#include "rx/diagnosis/findings.h"

#include <inttypes.h>

void rf_flat_count_echoes(rf_frame_tally *tally, const rf_snapshot *snapshot)
{
    const rf_sounding *sounding = snapshot->sounding;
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

void rf_flat_conclude(rf_frame_tally *tally, const rf_tracker *tracker, const char *name,
                      rf_error *err)
{
    tally->drops = tracker->drops;
    tally->gaps = tracker->gaps;
    tally->silences = tracker->presence.silences;
    if (!tally->frames[RF_FRAME_KEPT])
        return;
    rf_frame_tally_warn(tally, name, err);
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
    /* Echoes alone set the pulses at odds with the pilots. */
    if (tracker->queue.pulses.disagree && isnan(rf_frame_tally_echo_db(tally)))
        rf_warn(err,
                "%s: the pulses disagree with the pilots, so H comes from the pilots alone; "
                "check --pulse-tx and --pulse-level",
                name);
    if (!isnan(rf_frame_tally_echo_db(tally)))
        rf_warn(err,
                "%s: the channel is not flat: echoes lie at %.1f dB, and H holds only the "
                "main path; give --fft N for H on N subcarriers",
                name, rf_frame_tally_echo_db(tally));
    if (!tracker->in_step && tracker->spacings >= 2)
        rf_warn(err,
                "%s: frames are %.0f samples apart, not %zu, so faded ones are lost; set "
                "the frame length, as with --tail",
                name, tracker->spacing, tracker->pattern->period);
}
