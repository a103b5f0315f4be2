/* From a frame as it was fitted to a case for the judge. */
#include "rx/wideband/fit/shape.h"
#include "rx/wideband/follow/follower.h"

/* Most neighbours may be broken too. One clean frame is enough to reject those that leave far more,
 * and more than any radio's distortion. */
static bool is_ruined(const rf_follower *f, const rf_tap_fit *fit)
{
    const rf_tap_fit *clean = &f->cleanest;
    return fit->held_out > RF_FOREIGN * fit->signal &&
           fit->held_out > 30 * rf_expected_error(fit->signal, clean->signal, clean->held_out);
}

static rf_frame_status status_of(rf_follower *f, const rf_glimpse *l)
{
    const int64_t begin = llround(l->at.position);
    if (rf_samples_underflow(f->samples, (rf_span){begin, begin + (int64_t)f->survey->sent.length}))
        return RF_FRAME_UNDERFLOW;
    if (!l->at.fit.finite)
        return RF_FRAME_NOT_FINITE;
    if (!l->confirmed && l->suspicious)
        return RF_FRAME_DAMAGED;
    if (!l->confirmed)
        return f->contact->settings->mode == RF_SYNC_CORRELATE ? RF_FRAME_MISSED : RF_FRAME_KEPT;
    if (is_ruined(f, &l->at.fit))
        return RF_FRAME_DAMAGED;
    /* Interference does not bias H, so a frame is kept with it if no other is cleaner. */
    rf_tap_fitter *fitter = &f->survey->fitter;
    const bool uneven = f->few && (rf_has_gain_step(fitter, &l->at.fit) ||
                                   (l->suspicious && rf_has_burst(fitter, &l->at.fit)));
    return uneven ? RF_FRAME_DAMAGED : RF_FRAME_KEPT;
}

rf_status rf_hand_over(rf_follower *f, const rf_glimpse *l, double position, rf_error *err)
{
    rf_frame_survey *s = f->survey;
    const rf_equations *e = &s->fitter.equations;
    const double spacing = f->timing.spacing,
                 clock = spacing / (double)f->contact->whole.length - 1;
    const double start = position - (double)s->sent.begin;
    const double places =
        isnan(f->last) ? start / spacing + 0.05 : round((position - f->last) / spacing);
    f->number += (uint64_t)fmax(f->judge.alone ? 0 : places, !isnan(f->last));
    rf_case *c = rf_judge_blank(&f->judge);
    rf_subcarriers_estimate(&f->subcarriers, s, &l->at.fit, position, !l->suspicious, &c->estimate);
    c->estimate.status = status_of(f, l);
    c->estimate.number = f->number;
    c->estimate.position = f->contact->piece ? position : start;
    c->estimate.cfo = l->at.fit.cfo;
    c->estimate.clock = f->judge.alone || fabs(clock) > 2 * RF_RX_MAX_CLOCK ? s->clock : clock;
    c->held_out = l->at.fit.held_out;
    c->signal = l->at.fit.signal;
    c->terms = (double)(e->rows * s->fitter.nr) * e->occupancy;
    c->broken = f->lost && !f->in_step;
    c->statistic = l->statistic;
    c->freedom = e->freedom * (double)s->fitter.nr;
    c->confirmed = l->confirmed || !l->at.fit.finite || c->estimate.status == RF_FRAME_UNDERFLOW;
    f->lookout.sound = rf_is_sound(l) && !f->judge.alone ? l->at.fit : f->lookout.sound;
    f->last = position;
    f->last_confirmed = l->confirmed ? position : f->last_confirmed;
    f->last_sound = rf_is_sound(l) ? position : f->last_sound;
    f->last_suspicious = l->confirmed ? l->suspicious : f->last_suspicious;
    f->in_step += l->confirmed;
    f->count++;
    rf_samples_release(f->samples,
                       (int64_t)position - (int64_t)s->band.most_taps - RF_SURROUNDINGS);
    return rf_judge_add(&f->judge, err);
}
