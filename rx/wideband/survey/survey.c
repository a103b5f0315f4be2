#include "rx/wideband/survey/survey.h"

#include "rx/statistics.h"

enum { MOST_STEPS = 8, MOST_ROUNDS = 3 };

void rf_survey_close(rf_survey *s)
{
    rf_band_free(&s->band);
    rf_tap_fitter_close(&s->fitter);
    rf_tap_fitter_close(&s->wide);
}

rf_status rf_survey_use(rf_survey *s, size_t taps, double lead, rf_error *err)
{
    s->taps = taps;
    s->lead = lead;
    return rf_tap_fitter_set(&s->fitter, &s->sent, &s->offsets, taps, s->samples->channels, err);
}

bool rf_survey_settle(rf_survey *s, rf_sighting *frame)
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

void rf_survey_settle_all(rf_survey *s)
{
    size_t kept = 0;
    for (size_t n = 0; n < s->count; n++)
        if (rf_survey_settle(s, &s->frames[n]))
            s->frames[kept++] = s->frames[n];
    s->count = kept;
    qsort(s->frames, s->count, sizeof *s->frames, by_cleanness);
}

/* The span is placed about the frames' centroids, and those move when it takes in more paths. */
static rf_status place_span(rf_survey *s, rf_error *err)
{
    double moved = INFINITY;
    for (int round = 0; round < MOST_ROUNDS && moved > (double)s->count / 2; round++) {
        RF_TRY(rf_survey_span(s, err));
        double sum = moved = 0;
        for (size_t n = 0; n < s->count; n++) {
            rf_sighting *frame = &s->frames[n];
            const rf_tap_fit fit =
                rf_fit_taps(&s->fitter, s->samples, llround(frame->position - s->lead), frame->cfo);
            const double step =
                fit.finite ? (double)fit.origin + fit.centroid - frame->position : 0;
            frame->position += step;
            moved += fabs(step);
            sum += step;
        }
        s->lead += sum / (double)s->count;
    }
    return RF_OK;
}

rf_status rf_survey_channel(rf_survey *s, rf_error *err)
{
    bool changed = false;
    RF_TRY(place_span(s, err));
    RF_TRY(rf_survey_offsets(s, &changed, err));
    return changed && s->count ? place_span(s, err) : RF_OK;
}
