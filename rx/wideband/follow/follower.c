#include "rx/wideband/follow/follower.h"

#include "rx/statistics.h"
#include "rx/wideband/chirp.h"
#include "rx/wideband/fit/shape.h"

enum { SURVEY_EVERY = 32768 };

static double period_of(const rf_follower *f)
{
    return (double)f->contact->whole.length;
}

static rf_status adopt_survey(rf_follower *f, rf_error *err)
{
    rf_frame_survey *s = f->survey;
    rf_survey_settle_all(s);
    if (s->count && !(f->judge.alone && f->lookout.sound.finite)) {
        f->lookout.sound = s->frames[s->count / 3].fit;
        f->cleanest = s->frames[0].fit;
    }
    f->surveyed_at = f->count;
    f->cramped = f->cramped || s->cramped;
    return rf_subcarriers_set(&f->subcarriers, s, !f->contact->settings->fft, err);
}

rf_status rf_follower_open(rf_follower *f, const rf_contact *contact, rf_frame_survey *survey,
                           rf_estimate_sink sink, rf_frame_tally *tally, rf_error *err)
{
    const size_t nr = survey->samples->channels;
    const bool bursts = contact->settings->mode == RF_SYNC_BURSTS;
    *f = (rf_follower){.contact = contact,
                       .survey = survey,
                       .samples = survey->samples,
                       .judge = {.sink = sink, .tally = tally, .alone = bursts},

                       .usual = survey->offsets,
                       .few = bursts || survey->count < 3,
                       .last = NAN,
                       .last_confirmed = NAN,
                       .last_sound = NAN};
    rf_timing_start(&f->timing, period_of(f) * (1 + survey->clock),
                    rf_square(2 * period_of(f)) * survey->clock_variance, survey->taps);
    RF_TRY(rf_lookout_open(&f->lookout, survey, contact->settings, err));
    /* The survey may have followed the carrier out of the range that was searched. */
    rf_carriers range = bursts ? (rf_carriers){0, contact->settings->max_cfo} : contact->carriers;
    range.reach = fmax(range.reach, fabs(survey->frames[0].cfo - range.middle));
    rf_matcher_tune(&f->lookout.matcher, range);
    RF_TRY(adopt_survey(f, err));
    return rf_judge_open(&f->judge, f->subcarriers.count, nr * survey->sent.reference->nt, err);
}

void rf_follower_close(rf_follower *f)
{
    rf_lookout_close(&f->lookout);
    rf_subcarriers_close(&f->subcarriers);
    rf_judge_close(&f->judge);
}

/* Where the next frame may begin instead of at its expected place. */
static rf_span after(const rf_follower *f, double last, double expected)
{
    return (rf_span){(int64_t)last + (int64_t)f->lookout.guard / 8 + 1,
                     (int64_t)(expected + f->timing.spacing / 2)};
}

/* Surveys the frames that the grid expects next. */
static rf_status survey_again(rf_follower *f, rf_error *err)
{
    rf_frame_survey *s = f->survey;
    bool whole = true;
    s->count = 0;
    const double most = fmin((double)f->contact->horizon / f->timing.spacing, RF_SURVEY_FRAMES);
    while (whole && (double)s->count < most) {
        const double ahead = (double)s->count * f->timing.spacing;
        s->frames[s->count] =
            (rf_sighting){.position = f->timing.position + ahead, .cfo = f->timing.cfo};
        RF_TRY(rf_look_reach(&f->lookout, s->frames[s->count].position, &whole, err));
        s->count += whole;
    }
    rf_survey_settle_all(s);
    const rf_offsets before = s->offsets;
    if (s->count > 1)
        RF_TRY(rf_survey_channel(s, err));
    RF_TRY(adopt_survey(f, err));
    if (s->count && before.carriers[0] != s->offsets.carriers[0])
        f->timing.cfo = f->timing.mean_cfo = s->frames[0].cfo;
    return RF_OK;
}

/* The channel is surveyed at growing intervals, and when two frames in a row fit badly although
 * they are in their places. */
static rf_status is_survey_due(rf_follower *f, const rf_glimpse *l, bool *due, rf_error *err)
{
    const rf_timing *t = &f->timing;
    const uint64_t wait = RF_MIN(7 * f->surveyed_at + RF_SURVEY_FRAMES, (uint64_t)SURVEY_EVERY);
    *due = rf_is_sound(l) && f->count >= f->surveyed_at + wait;
    if (!l->shows || !l->suspicious || f->count < f->patient_until)
        return RF_OK;
    rf_glimpse next, other;
    RF_TRY(rf_look_at(&f->lookout, t->position + t->spacing, t->cfo, &next, err));
    if (!next.shows || !next.suspicious)
        return RF_OK;
    RF_TRY(rf_look_within(&f->lookout, after(f, t->position, t->position + t->spacing), t->position,
                          &other, err));
    *due = !rf_is_sound(&other);
    f->patient_until = *due ? f->count + RF_SURVEY_FRAMES : 0;
    return RF_OK;
}

/* Two equal steps make a new grid. What showed on the old one between them was a side lobe. */
static void adopt_spacing(rf_follower *f, double step, double slack, rf_case *before)
{
    rf_frame_tally *tally = f->judge.tally;
    uint64_t *count = f->lost ? &tally->drops : &tally->silences;
    *count -= *count > 0;
    if (f->before && f->in_step == 2)
        f->before->silent = true;
    if (before && f->last_suspicious)
        before->silent = true;
    rf_timing_start(&f->timing, step, rf_square(slack), f->survey->taps);
}

/* Samples were lost if a frame comes sooner than any transmitter could send it, or soon after one
 * that is damaged or after a steady run. Otherwise the transmitter paused. */
static void leave_grid(rf_follower *f, const rf_sighting *at)
{
    const double interval = at->position - f->last_confirmed, step = at->position - f->last_sound;
    const double slack = (double)f->survey->taps / 2 + 1,
                 least = (double)f->survey->sent.length - slack;
    rf_case *before = rf_judge_end_grid(&f->judge);
    const bool lost = interval < least ||
                      ((f->last_suspicious || f->in_step > 3) && interval < 3 * f->timing.spacing);
    const bool steady = (!lost || f->in_step == 2) && fabs(step - f->step) < slack &&
                        step > least && step < (double)f->contact->horizon;
    if (steady)
        adopt_spacing(f, step, slack, before);
    f->lost = lost && !steady;
    f->judge.tally->drops += f->lost;
    f->judge.tally->silences += !lost && !steady;
    if (before)
        before->broken = f->lost;
    f->before = f->last_suspicious ? before : NULL;
    f->step = step;
    f->in_step = 0;
    rf_timing_jump(&f->timing, at);
}

/* Whether a frame elsewhere explains why the one at the expected place is not sound. */
static rf_status look_elsewhere(rf_follower *f, const rf_glimpse *expected, bool *moved,
                                rf_error *err)
{
    rf_timing *t = &f->timing;
    const rf_tap_fit *here = &expected->at.fit;
    rf_glimpse other;
    RF_TRY(rf_look_within(&f->lookout, after(f, f->last, t->position), f->last_confirmed, &other,
                          err));
    const rf_tap_fit *there = &other.at.fit;
    const bool near = fabs(other.at.position - t->position) < fmax(sqrt(t->jitter) * 4, 1);
    *moved = other.confirmed && (!expected->confirmed || 2 * there->held_out * here->signal <
                                                             here->held_out * there->signal);
    if (*moved && near)
        rf_timing_jump(t, &other.at);
    else if (*moved)
        leave_grid(f, &other.at);
    return RF_OK;
}

/* Gives out the frame that timing points at, or the one that came in its place. */
static rf_status take_frame(rf_follower *f, bool first, bool *more, rf_error *err)
{
    rf_timing *t = &f->timing;
    rf_glimpse l;
    bool moved = false, due = false;
    RF_TRY(rf_look_at(&f->lookout, t->position, t->cfo, &l, err));
    const bool sound = rf_is_sound(&l);
    if (!sound && !first)
        RF_TRY(look_elsewhere(f, &l, &moved, err));
    if (!moved)
        RF_TRY(is_survey_due(f, &l, &due, err));
    if (due)
        RF_TRY(survey_again(f, err));
    if (!sound || due)
        RF_TRY(rf_look_at(&f->lookout, t->position, t->cfo, &l, err));
    *more = l.whole && (l.confirmed || !rf_judge_gives_up(&f->judge));
    if (rf_is_sound(&l))
        rf_timing_correct(t, &l.at.fit, f->survey->taps, l.statistic);
    return *more ? rf_hand_over(f, &l, t->position, err) : RF_OK;
}

/* Starts with the earliest of the sound frames that lead up to the one found. */
static rf_status follow_grid(rf_follower *f, rf_glimpse found, rf_error *err)
{
    rf_timing *t = &f->timing;
    rf_glimpse other;
    if (found.suspicious) {
        const int64_t at = (int64_t)found.at.position;
        RF_TRY(rf_look_within(
            &f->lookout, (rf_span){at + 1, at + (int64_t)period_of(f) - (int64_t)f->survey->taps},
            INFINITY, &other, err));
        found = rf_is_sound(&other) ? other : found;
    }
    rf_timing_jump(t, &found.at);
    while (!(t->position - t->spacing < f->last + (double)f->lookout.guard)) {
        RF_TRY(rf_look_at(&f->lookout, t->position - t->spacing, t->cfo, &other, err));
        if (!rf_is_sound(&other))
            break;
        t->position -= t->spacing;
    }
    f->judge.tally->silences += f->last_confirmed >= (double)f->samples->first;
    bool more;
    RF_TRY(take_frame(f, true, &more, err));
    while (more) {
        rf_timing_advance(t);
        RF_TRY(take_frame(f, false, &more, err));
    }
    rf_judge_end_grid(&f->judge);
    return RF_OK;
}

/* A burst has a survey of its own. What matches less than half of the waveform, or leaves more than
 * it explains where others do not, is another signal. */
static rf_status take_burst(rf_follower *f, rf_scan_hit match, bool *taken, rf_error *err)
{
    rf_frame_survey *s = f->survey;
    const size_t taps = RF_MIN(s->band.most_taps, (size_t)RF_FEW_TAPS);
    rf_glimpse l;
    s->offsets = f->usual;
    bool guessed = false;
    if (f->contact->ambiguity.carrier > 0)
        RF_TRY(rf_choose_carrier(f->contact, s, &f->lookout.matcher, &match, &guessed, err));
    RF_TRY(rf_survey_use_centred(s, taps, err));
    RF_TRY(rf_look_at_match(&f->lookout, &match, &l, err));
    const rf_gain_step step = rf_find_gain_step(&s->fitter, &l.at.fit, 0.5);
    *taken = l.whole && l.confirmed && !(step.found && step.strong_share < 0.5) &&
             !(l.suspicious && l.at.fit.signal < l.at.fit.held_out);
    if (!*taken)
        return RF_OK;
    s->frames[0] = l.at;
    s->count = 1;
    RF_TRY(rf_survey_channel(s, err));
    RF_TRY(adopt_survey(f, err));
    RF_TRY(rf_look_at(&f->lookout, s->frames[0].position, s->frames[0].cfo, &l, err));
    return l.whole && l.confirmed ? rf_hand_over(f, &l, l.at.position, err) : RF_OK;
}

rf_status rf_follow(rf_follower *f, int64_t from, rf_error *err)
{
    rf_samples *samples = f->samples;
    rf_matcher_pick(&f->lookout.matcher, f->survey->sent.reference->nt);
    while (samples->flow == RF_FLOWING || from < samples->end) {
        const rf_span span = {from, from + (int64_t)period_of(f)};
        rf_scan_hit match;
        rf_glimpse found;
        bool taken = false;
        rf_samples_release(samples, from - f->contact->horizon);
        RF_TRY(rf_scan(&f->lookout.matcher, samples, span, f->lookout.guard, &match, err));
        if (match.found && f->judge.alone) {
            RF_TRY(take_burst(f, match, &taken, err));
        } else if (match.found) {
            RF_TRY(rf_look_at_match(&f->lookout, &match, &found, err));
            taken = found.whole && found.shows;
            if (taken)
                RF_TRY(follow_grid(f, found, err));
        }
        from = match.found ? match.position + (int64_t)f->lookout.guard / 8 + 1 : span.end;
        if (taken && f->last + (double)f->lookout.guard > (double)from)
            from = (int64_t)f->last + (int64_t)f->lookout.guard;
    }
    return rf_judge_flush(&f->judge, err);
}
