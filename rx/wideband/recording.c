#include "rx/wideband/recording.h"

#include <string.h>

#include "rx/diagnosis/wideband.h"
#include "rx/wideband/follow/follower.h"
#include "rx/wideband/survey/report.h"

enum { HORIZON_VALUES = 1 << 19, BURST_GRID = 64 };

typedef struct {
    const char *name;
    rf_estimate_sink sink;
    rf_outcome *outcome;
    rf_excerpt excerpt;
    rf_samples samples;
    rf_contact contact;
    rf_frame_survey survey;
    rf_follower follower;
    bool surveyed;
} recording;

/* Beyond the offsets that are searched, a waveform still matches parts of itself. Such frames fit
 * only in part, or leave more than they explain. */
static rf_status make_contact(recording *r, rf_error *err)
{
    const rf_contact *c = &r->contact;
    rf_frame_survey *s = &r->survey;
    rf_status status = rf_make_contact(&r->contact, s, err);
    if (status == RF_OK && s->count)
        status = rf_survey_leftover(s, err);
    const bool doubtful = (!c->piece && s->sent.length < c->whole.length) ||
                          s->frames[0].fit.noise > s->frames[0].fit.signal;
    if (!s->count || !doubtful)
        return status;
    char cause[sizeof r->outcome->diagnosis];
    rf_excerpt_finish(&r->excerpt);
    if (rf_blame_carrier(&r->excerpt, &c->whole, c->settings, cause, sizeof cause))
        return rf_refuse_recording(r->outcome, err, "%s", cause);
    return status;
}

/* From the start, or a gap, to the next gap or the end. */
static rf_status take_stretch(recording *r, rf_error *err)
{
    rf_contact *c = &r->contact;
    const size_t early = rf_sent_padding(&c->whole).before + c->whole.begin % c->whole.length;
    c->from = r->samples.first - (int64_t)RF_MIN(early, c->whole.length) - RF_SINC_REACH;
    if (!r->surveyed) {
        RF_TRY(make_contact(r, err));
        if (!(r->surveyed = r->survey.count > 0))
            return RF_OK;
        RF_TRY(rf_survey_report(&r->survey, c, r->name, r->outcome, err));
        r->excerpt.watching = false;
        RF_TRY(rf_follower_open(&r->follower, c, &r->survey, r->sink, &r->outcome->tally, err));
    }
    return rf_follow(&r->follower, c->from, err);
}

static void conclude(const recording *r, rf_error *err)
{
    const rf_frame_tally *tally = &r->outcome->tally;
    rf_frame_tally_warn(tally, r->name, err);
    rf_frame_tally_warn_of_clipping(tally, r->name, err);
    if (r->follower.cramped)
        rf_warn(err,
                "%s: the channel, with any skew between antennas, is longer than the %zu taps that "
                "fit here, and H lacks the rest; if %s is what was sent, give a larger --fft, or "
                "sound with a longer waveform",
                r->name, r->survey.band.most_taps, r->contact.whole.reference->name);
}

static void diagnose(recording *r, bool headerless)
{
    rf_excerpt_finish(&r->excerpt);
    rf_diagnose_wideband(&r->excerpt, &r->contact.whole, r->contact.settings, headerless,
                         r->outcome);
}

static rf_status run(recording *r, rf_iq_reader *reader, rf_error *err)
{
    const rf_iq_info *info = rf_iq_about(reader);
    rf_contact *c = &r->contact;
    rf_outcome *outcome = r->outcome;
    const size_t period = c->whole.length,
                 horizon = RF_MAX(3 * period, HORIZON_VALUES / (info->channels + 1));
    const bool headerless = strcmp(rf_iq_format_name(reader), "raw") == 0;
    c->horizon = (int64_t)horizon;
    if (rf_band_find(&r->survey.band, &c->whole, c->grid, err) != RF_OK)
        return rf_blame(err, "%s", c->whole.reference->name);
    RF_TRY(rf_find_ambiguity(&c->whole, RF_LONGEST_HEAD, 2 * c->settings->max_cfo, &c->ambiguity,
                             err));
    RF_TRY(rf_excerpt_open(&r->excerpt, rf_events_of(reader), info, err));
    RF_TRY(rf_samples_open(&r->samples, RF_KERNEL_FOR(rf_cpu_chosen(), &rf_rx_kernels),
                           rf_excerpt_outlet(&r->excerpt), info,
                           2 * horizon + 8 * period + (size_t)6 * RF_LONGEST_HEAD, err));
    RF_TRY(take_stretch(r, err));
    while (r->samples.flow == RF_AT_GAP) {
        outcome->tally.gaps++;
        rf_samples_pass_gap(&r->samples);
        RF_TRY(take_stretch(r, err));
    }
    if (outcome->tally.frames[RF_FRAME_KEPT])
        conclude(r, err);
    else
        diagnose(r, headerless);
    return RF_OK;
}

rf_status rf_wideband_receive(rf_iq_reader *reader, const char *name, const rf_reference *reference,
                              const rf_rx_settings *settings, rf_estimate_sink sink,
                              rf_outcome *outcome, rf_error *err)
{
    const rf_sent whole = {reference, reference->repeats ? reference->boundary : 0,
                           reference->period};
    recording r = {.name = name,
                   .sink = sink,
                   .outcome = outcome,
                   .contact = {whole, settings, settings->fft ? settings->fft : BURST_GRID}};
    r.survey.samples = &r.samples;
    *outcome = (rf_outcome){0};
    rf_progress(err, "looking for frames in %s", name);
    const rf_status status = run(&r, reader, err);
    outcome->flow = r.samples.flow;
    rf_follower_close(&r.follower);
    rf_survey_close(&r.survey);
    rf_samples_close(&r.samples);
    rf_excerpt_close(&r.excerpt);
    return status;
}
