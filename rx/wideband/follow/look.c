#include "rx/wideband/follow/look.h"

#include "rx/statistics.h"

rf_status rf_look_reach(rf_lookout *o, double position, bool *whole, rf_error *err)
{
    const rf_frame_survey *s = o->survey;
    const double origin = round(position - s->lead), length = (double)s->sent.length;
    const double begin = fmax(origin + (double)s->taps - 1, position + (double)o->padding.before);
    const double end = fmin(origin + length, position + length - (double)o->padding.after);
    RF_TRY(rf_samples_need(
        o->survey->samples,
        (int64_t)(origin + length) + (int64_t)(2 * s->band.most_taps) + RF_SURROUNDINGS, err));
    *whole = begin + 1 > (double)o->survey->samples->released &&
             end - 1 < (double)o->survey->samples->end;
    return RF_OK;
}

/* What leaves far more than it explains, where others do not, is at most an echo of a frame. */
static void assess(rf_lookout *o, rf_glimpse *l)
{
    const rf_tap_fit *fit = &l->at.fit;
    rf_tap_fitter *fitter = &o->survey->fitter;
    const double threshold = fitter->threshold;
    l->statistic = rf_fit_statistic(fitter, fit, fmax(1 / fitter->equations.occupancy, 1));
    if (fit->finite && l->statistic < 10 * threshold)
        l->statistic = rf_fit_statistic(fitter, fit, rf_residual_colour(fitter, fit));
    l->suspicious = rf_is_suspicious(fit, &o->sound);
    const double explained = fit->signal + fit->residual - fit->held_out;
    l->shows = l->statistic > threshold;
    l->confirmed = l->shows && !(l->suspicious && 16 * explained < fit->held_out);
}

rf_status rf_look_at(rf_lookout *o, double position, double cfo, rf_glimpse *l, rf_error *err)
{
    rf_frame_survey *s = o->survey;
    *l = (rf_glimpse){.at = {.position = position, .cfo = cfo}};
    RF_TRY(rf_look_reach(o, position, &l->whole, err));
    for (int step = 0; l->whole && step < 4; step++) {
        const rf_tap_fit *fit = &l->at.fit;
        l->at.fit =
            rf_fit_taps(&s->fitter, o->survey->samples, llround(position - s->lead), l->at.cfo);
        assess(o, l);
        if (!l->confirmed || rf_square(fit->cfo_step / RF_ONE_IN_1E4) < fit->cfo_variance)
            break;
        l->at.cfo += rf_clamp(fit->cfo_step, 0.25 / (double)s->sent.length);
    }
    return RF_OK;
}

/* The matcher sees only the head of a long waveform, whose fit needs a finer offset. */
static double refine_carrier(rf_lookout *o, const rf_scan_hit *match)
{
    rf_frame_survey *s = o->survey;
    const long most = (long)(s->sent.length / o->matcher.fft.size) * 2;
    double best = match->cfo, strongest = 0;
    for (long n = -most; most && n <= most; n++) {
        const double cfo = match->cfo + (double)n / (2 * (double)s->sent.length);
        const double signal =
            rf_fit_taps(&s->fitter, s->samples, match->position - llround(s->lead), cfo).signal;
        best = signal > strongest ? cfo : best;
        strongest = fmax(signal, strongest);
    }
    return best;
}

/* The strongest path may lie anywhere in the span, and taps about it miss other paths. So the most
 * taps are tried in as many places as it takes for one to hold the whole span. */
static double find_centroid(rf_frame_survey *s, int64_t strongest, double cfo)
{
    const int64_t most = (int64_t)s->wide.equations.taps, taps = (int64_t)s->taps;
    const int64_t step = RF_MAX(most - taps, 4),
                  reach = (RF_MAX(taps - most / 2, 0) + step - 1) / step;
    rf_tap_fit all = {0};
    for (int64_t n = -reach; n <= reach; n++) {
        const rf_tap_fit fit =
            rf_fit_taps(&s->wide, s->samples, strongest - most / 2 + n * step, cfo);
        all = fit.signal > all.signal ? fit : all;
    }
    const bool sure = rf_fit_statistic(&s->wide, &all, 1) > 10 * s->wide.threshold;
    return sure ? (double)all.origin + all.centroid : (double)strongest;
}

rf_status rf_look_at_match(rf_lookout *o, const rf_scan_hit *match, rf_glimpse *l, rf_error *err)
{
    *l = (rf_glimpse){.at = {.position = (double)match->position, .cfo = match->cfo}};
    RF_TRY(rf_look_reach(o, l->at.position, &l->whole, err));
    l->at.cfo = refine_carrier(o, match);
    l->at.position = find_centroid(o->survey, match->position, l->at.cfo);
    rf_survey_settle(o->survey, &l->at);
    assess(o, l);
    return rf_look_reach(o, l->at.position, &l->whole, err);
}

rf_status rf_look_within(rf_lookout *o, rf_span span, double before, rf_glimpse *l, rf_error *err)
{
    for (;;) {
        rf_scan_hit match;
        *l = (rf_glimpse){0};
        RF_TRY(rf_scan(&o->matcher, o->survey->samples, span, o->guard, &match, err));
        if (!match.found || match.position >= span.end)
            return RF_OK;
        RF_TRY(rf_look_at_match(o, &match, l, err));
        const bool overlaps = l->at.position < before + (double)o->guard;
        const double behind = l->at.position - (double)o->sound.origin;
        const bool shadowed = behind > (double)o->survey->taps && behind < (double)o->guard &&
                              l->at.fit.signal < 2 * o->sound.signal;
        if (l->whole && l->confirmed && !(overlaps && (l->suspicious || shadowed)))
            return RF_OK;
        span.begin = match.position + (int64_t)o->guard / 8 + 1;
    }
}

rf_status rf_lookout_open(rf_lookout *o, rf_frame_survey *survey, const rf_rx_settings *settings,
                          rf_error *err)
{
    *o = (rf_lookout){.survey = survey,
                      .padding = rf_sent_padding(&survey->sent),
                      .guard = rf_guard(&survey->sent)};
    return rf_matcher_set(&o->matcher, &survey->sent, &survey->offsets, RF_LONGEST_HEAD,
                          survey->samples->channels, settings, err);
}

void rf_lookout_close(rf_lookout *o)
{
    rf_matcher_close(&o->matcher);
}
