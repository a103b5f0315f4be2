#include "rx/tally.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "common/io/json.h"

/* Echoes weaker than this, as a share of the main path's power, move no result. */
#define FLAT_ENOUGH 2e-3

void rf_frame_tally_count(rf_frame_tally *tally, const rf_pattern *pattern,
                          const rf_snapshot *snapshot)
{
    const rf_sounding *sounding = snapshot->sounding;
    tally->frames[snapshot->status]++;
    if (snapshot->status != RF_FRAME_KEPT)
        return;
    tally->published += sounding->peaks;
    tally->faded += !sounding->confirmed && !sounding->displaced;
    tally->pilots_only += rf_pattern_has_pulses(pattern) && !sounding->pulses_used;
    tally->clipped += sounding->fit.clipped;
    tally->signal += (snapshot->gain - snapshot->noise) * pattern->symbol_energy;
    tally->n0 += snapshot->n0;
    tally->cfo += sounding->cfo;
    tally->clock += sounding->fit.at.clock;
    if (sounding->echoes.terms > 0 && !sounding->fit.clipped) {
        /* In absolute units, or the frames with the strongest echoes would count the least. */
        const double unit = sounding->fit.noise, noise = sounding->echoes.terms * snapshot->colour;
        tally->echo += unit * (sounding->echoes.total - noise);
        tally->echo_variance += unit * unit * noise * snapshot->colour;
        tally->echo_noise += unit * noise;
        tally->echo_statistic += unit * sounding->fit.statistic;
    }
}

/* NaN for a flat channel. */
static double echo_db(const rf_frame_tally *tally)
{
    const bool sure = tally->echo > 5 * sqrt(tally->echo_variance) + 0.25 * tally->echo_noise;
    const double share = tally->echo / tally->echo_statistic;
    return sure && share > FLAT_ENOUGH ? 10 * log10(share) : NAN;
}

static const char *plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

static void warn_of_losses(const rf_frame_tally *tally, const char *name, rf_error *err)
{
    const uint64_t *frames = tally->frames;
    if (tally->gaps)
        rf_warn(err, "%s: %" PRIu64 " marked gap%s; the frames across them are left out", name,
                tally->gaps, plural(tally->gaps));
    if (tally->drops)
        rf_warn(err,
                "%s: %" PRIu64 " unmarked drop%s of samples; rejected %" PRIu64
                " frame%s, and later times are early by what was lost",
                name, tally->drops, plural(tally->drops), frames[RF_FRAME_DROP],
                plural(frames[RF_FRAME_DROP]));
    static const char *const causes[RF_FRAME_STATUSES] = {
        [RF_FRAME_DAMAGED] = "that no single H fits (cut short, a drop, interference, or overload)",
        [RF_FRAME_NOT_FINITE] = "with samples that are NaN or infinite",
        [RF_FRAME_UNDERFLOW] = "during transmit underflows"};
    for (int status = 0; status < RF_FRAME_STATUSES; status++)
        if (causes[status] && frames[status])
            rf_warn(err, "%s: rejected %" PRIu64 " frame%s %s", name, frames[status],
                    plural(frames[status]), causes[status]);
}

/* So few pilots match themselves at other delays and carrier offsets, and the fit cannot tell. */
static bool is_too_short_to_synchronise(const rf_pattern *pattern)
{
    enum { LEAST_PILOTS = 16 };
    const size_t pilots = pattern->frame ? pattern->frame->pilot_length
                                         : pattern->window / (pattern->symbol * pattern->nt);
    return !rf_pattern_has_pulses(pattern) && pilots < LEAST_PILOTS;
}

void rf_frame_tally_close(rf_frame_tally *tally, const rf_tracker *tracker, const char *name,
                          rf_error *err)
{
    tally->drops = tracker->drops;
    tally->gaps = tracker->gaps;
    tally->silences = tracker->presence.silences;
    tally->has_pulses = rf_pattern_has_pulses(tracker->pattern);
    if (!tally->frames[RF_FRAME_KEPT])
        return;
    warn_of_losses(tally, name, err);
    if (is_too_short_to_synchronise(tracker->pattern))
        rf_warn(err,
                "%s: a frame of so few pilots and no pulses hardly fixes timing and carrier, so H "
                "may be far worse than its stated noise; sound with a longer frame",
                name);
    if (tally->clipped)
        rf_warn(err,
                "%s: clipping in %" PRIu64 " frame%s, estimated from the pilots with the "
                "clipped samples restored; lower the gain",
                name, tally->clipped, plural(tally->clipped));
    if (tracker->queue.pulses.disagree)
        rf_warn(err,
                "%s: the pulses disagree with the pilots, so H comes from the pilots alone; "
                "check --pulse-tx and --pulse-level",
                name);
    if (!isnan(echo_db(tally)))
        rf_warn(err,
                "%s: the channel is not flat: echoes lie at %.1f dB, and H holds only the "
                "main path; a lower symbol rate would make it flat",
                name, echo_db(tally));
    if (!tracker->in_step && tracker->spacings >= 2)
        rf_warn(err,
                "%s: frames are %.0f samples apart, not %zu, so faded ones are lost; set "
                "the frame length, as with --tail",
                name, tracker->spacing, tracker->pattern->period);
}

void rf_frame_tally_add(rf_frame_tally *total, const rf_frame_tally *part)
{
    for (int status = 0; status < RF_FRAME_STATUSES; status++)
        total->frames[status] += part->frames[status];
    total->published += part->published;
    total->faded += part->faded;
    total->pilots_only += part->pilots_only;
    total->clipped += part->clipped;
    total->signal += part->signal;
    total->n0 += part->n0;
    total->cfo += part->cfo;
    total->clock += part->clock;
    total->echo += part->echo;
    total->echo_noise += part->echo_noise;
    total->echo_variance += part->echo_variance;
    total->echo_statistic += part->echo_statistic;
    total->drops += part->drops;
    total->gaps += part->gaps;
    total->silences += part->silences;
    total->has_pulses |= part->has_pulses;
}

static double snr_db(const rf_frame_tally *tally)
{
    return 10 * log10(tally->signal / tally->n0);
}

json_t *rf_frame_tally_to_json(const rf_frame_tally *tally)
{
    json_t *facts = json_object(), *rejected = json_object();
    const double kept = (double)tally->frames[RF_FRAME_KEPT];
    for (int status = RF_FRAME_KEPT + 1; status < RF_FRAME_STATUSES; status++) {
        char name[32];
        rf_json_set_count(rejected, rf_choice_name(RF_FRAME_STATUS_NAMES, status, name),
                          tally->frames[status]);
    }
    rf_json_set_count(facts, "frames", tally->frames[RF_FRAME_KEPT]);
    if (tally->has_pulses)
        rf_json_set_count(facts, "published_rule", tally->published);
    rf_json_set_count(facts, "faded", tally->faded);
    rf_json_set_count(facts, "pilots_only", tally->pilots_only);
    rf_json_set_count(facts, "clipped", tally->clipped);
    json_object_set_new(facts, "rejected", rejected);
    rf_json_set_count(facts, "drops", tally->drops);
    rf_json_set_count(facts, "gaps", tally->gaps);
    rf_json_set_count(facts, "silences", tally->silences);
    rf_json_set_real(facts, "snr_db", snr_db(tally));
    rf_json_set_real(facts, "cfo", tally->cfo / kept);
    rf_json_set_real(facts, "clock_ppm", 1e6 * tally->clock / kept);
    if (!isnan(echo_db(tally)))
        rf_json_set_real(facts, "echo_db", echo_db(tally));
    return facts;
}

RF_PRINTF(3) static void append(char *text, size_t size, const char *format, ...)
{
    const size_t used = strlen(text);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text + used, size - used, format, arguments);
    va_end(arguments);
}

void rf_frame_tally_describe(const rf_frame_tally *tally, char *text, size_t size)
{
    const uint64_t kept = tally->frames[RF_FRAME_KEPT], missed = tally->frames[RF_FRAME_MISSED];
    snprintf(text, size, "%" PRIu64 " frame%s", kept, plural(kept));
    if (missed)
        append(text, size, " (--sync auto would keep %" PRIu64 " more)", missed);
    else if (tally->has_pulses)
        append(text, size, " (the published rule alone would keep %" PRIu64 ")", tally->published);
    if (tally->silences)
        append(text, size, ", %" PRIu64 " silence%s between them", tally->silences,
               plural(tally->silences));
    append(text, size, "; SNR %.1f dB, carrier offset %.3g cycles per sample, clock %+.1f ppm",
           snr_db(tally), tally->cfo / (double)kept, 1e6 * tally->clock / (double)kept);
}
