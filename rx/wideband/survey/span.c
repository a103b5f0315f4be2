/* Chooses the taps. One fit with the most taps shows what each narrower span about the same middle
 * would leave, so only that middle is searched for. */
#include "common/math/linalg.h"
#include "rx/statistics.h"
#include "rx/wideband/survey/survey.h"

enum { MOST_TAPS = 1024 };

typedef struct {
    double shift; /* of the middle tap, from the centroid */
    size_t taps;
    double cost; /* what the fit leaves, in units of the noise, plus a price for each tap */
    bool cramped;
} span;

/* The clock will move the samples through every fraction, each with other tails to its taps. A
 * waveform that fills the band cannot be moved so, and must share the receiver's clock. */
static rf_tap_fit fit_frame(rf_survey *s, size_t n, double shift)
{
    const rf_equations *e = &s->wide.equations;
    const size_t middle = e->taps / 2;
    double origin = s->frames[n].position + shift - (double)middle;
    if (s->count > 1 && e->occupancy < 0.9)
        origin += ((double)n + 0.5) / (double)s->count - 0.5;
    else
        origin = round(origin);
    return rf_fit_taps_between(&s->wide, s->samples, (int64_t)floor(origin), origin - floor(origin),
                               s->frames[n].cfo);
}

/* A tap pays for itself if it explains twice its share of the noise (Akaike). Many frames show
 * weaker taps surely, and leaving those out would bias every H alike. */
static span weigh(rf_survey *s, double shift, double *noises)
{
    rf_tap_fitter *f = &s->wide;
    const rf_equations *e = &f->equations;
    double gains[MOST_TAPS] = {0}, left = 0, series = 0;
    for (size_t n = 0; n < s->count; n++) {
        const rf_tap_fit fit = fit_frame(s, n, shift);
        if (!fit.finite)
            continue;
        if (noises[n] == 0)
            noises[n] = fit.noise * rf_residual_colour(f, &fit);
        left += fit.residual * (double)(e->rows * f->nr) / noises[n];
for (size_t k = 0; k < f->nr * e->columns; k++)
            gains[k % e->columns / e->nt] += rf_norm2(f->z[k]) / noises[n];
        series += (double)f->nr;
    }
    const double price = fmin(2, 1 + 4 / sqrt(series * (double)e->nt));
    span best = {.shift = shift, .taps = e->taps, .cost = left};
    double cost = left, outermost = 0;
    for (size_t rank = e->taps; rank--;) {
        if (cost <= best.cost)
            best = (span){shift, rank + 1, cost, false};
        cost += gains[rank];
        for (size_t t = 0; t < e->nt; t++)
            cost -= price * series * e->freedoms[rank * e->nt + t];
        if (rank == e->taps - e->taps / 8)
            outermost = cost - left;
    }
    best.cramped = outermost > 4 * series * (double)e->columns / 8;
    return best;
}

rf_status rf_survey_span(rf_survey *s, rf_error *err)
{
    const size_t most = s->band.most_taps;
    double noises[RF_SURVEY_FRAMES] = {0};
    RF_TRY(rf_tap_fitter_set(&s->wide, &s->sent, &s->offsets, most, s->samples->channels, err));
    span best = weigh(s, 0, noises);
    for (size_t step = best.taps / 4; step; step /= 2) {
        const span early = weigh(s, best.shift - (double)step, noises);
        const span late = weigh(s, best.shift + (double)step, noises);
        best = early.cost < best.cost ? early : best;
        best = late.cost < best.cost ? late : best;
    }
    /* Frames that the survey has not seen may reach a little further. */
    const size_t spare = s->count > 1 ? RF_MIN(best.taps / 20 + 1, (most - best.taps) / 2) : 0;
    const size_t taps = best.taps + 2 * spare, middle = taps / 2;
    s->cramped = s->cramped || best.cramped;
    return rf_survey_use(s, taps, (double)middle - best.shift, err);
}
