#include "rx/wideband/survey/survey.h"

#include "rx/statistics.h"

enum { MOST_STEPS = 8 };

void rf_survey_close(rf_frame_survey *s)
{
    rf_band_free(&s->band);
    rf_tap_fitter_close(&s->fitter);
    rf_tap_fitter_close(&s->wide);
}

rf_status rf_survey_use(rf_frame_survey *s, size_t taps, double lead, rf_error *err)
{
    s->taps = taps;
    s->lead = lead;
    return rf_tap_fitter_set(&s->fitter, &s->sent, &s->offsets, taps, s->samples->channels, err);
}

rf_status rf_survey_use_centred(rf_frame_survey *s, size_t taps, rf_error *err)
{
    return rf_survey_use(s, taps, (double)(taps - 1) / 2, err);
}

bool rf_survey_settle(rf_frame_survey *s, rf_sighting *frame)
{
    rf_tap_fit *fit = &frame->fit;
    for (int step = 0; step < MOST_STEPS; step++) {
        *fit = rf_fit_taps(&s->fitter, s->samples, llround(frame->position - s->lead), frame->cfo);
        if (!fit->finite)
            return false;
        frame->position = (double)fit->origin + fit->centroid;
        frame->cfo += rf_clamp(fit->cfo_step, 0.25 / (double)s->sent.length);
        if (fabs(fit->centroid - s->lead) < 0.6 && rf_square(fit->cfo_step) < fit->cfo_variance / 4)
            break;
    }
    const double colour = rf_residual_colour(&s->fitter, fit);
    return rf_fit_statistic(&s->fitter, fit, colour) > s->fitter.threshold;
}

static int by_cleanness(const void *one, const void *other)
{
    const rf_tap_fit *a = &((const rf_sighting *)one)->fit, *b = &((const rf_sighting *)other)->fit;
    const double excess = a->held_out * b->signal - b->held_out * a->signal;
    return (excess > 0) - (excess < 0);
}

void rf_survey_settle_all(rf_frame_survey *s)
{
    size_t kept = 0;
    for (size_t n = 0; n < s->count; n++)
        if (rf_survey_settle(s, &s->frames[n]))
            s->frames[kept++] = s->frames[n];
    s->count = kept;
    qsort(s->frames, s->count, sizeof *s->frames, by_cleanness);
}
