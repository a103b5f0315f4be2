/* Chooses the taps. One fit with the most taps shows what each narrower span about the same middle
 * would leave, so only that middle is searched for. */
#include <gsl/gsl_sort_double.h>
#include <string.h>

#include "common/math/linalg.h"
#include "rx/statistics.h"
#include "rx/wideband/survey/survey.h"

enum { MOST_TAPS = 1024, MOST_ROUNDS = 3 };

typedef struct {
    double shift; /* of the middle tap, from the centroid */
    size_t taps;
    double cost; /* what the fit leaves, in units of the noise, plus a price for each tap */
    double left; /* the same for the most taps */
    bool cramped;
} span;

/* What holds for all spans alike, so that their costs can be compared. */
typedef struct {
    double weights[RF_SURVEY_FRAMES];
    double independent;
} evidence;

/* The clock will move the samples through every fraction, each with other tails to its taps. A
 * waveform that fills the band cannot be moved so, and must share the receiver's clock. */
static rf_tap_fit fit_frame(rf_frame_survey *s, size_t n, double shift)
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

/* Each frame counts in units of its noise. One that even the most taps fit badly does not count:
 * samples lost inside it would pass for an echo. */
static void weigh_frames(rf_frame_survey *s, double *weights)
{
    rf_sighting frames[RF_SURVEY_FRAMES];
    for (size_t n = 0; n < s->count; n++) {
        const rf_tap_fit *fit = &frames[n].fit;
        frames[n].fit = fit_frame(s, n, 0);
        /* Errors may gather in the few samples that tell taps apart, as where symbols meet. */
        const double noise =
            fmax(fit->noise, (fit->held_out - fit->residual) / s->wide.equations.optimism);
        weights[n] = fit->finite ? 1 / (noise * rf_residual_colour(&s->wide, fit)) : 0;
    }
    for (size_t n = 0; n < s->count; n++) {
        size_t cleaner = 0;
        for (size_t m = 0; m < s->count; m++)
            cleaner += rf_is_suspicious(&frames[n].fit, &frames[m].fit);
        weights[n] = 2 * cleaner >= s->count ? 0 : weights[n];
    }
}

/* The independent terms that a tap's gain sums where there is no path, judged by how the lower
 * gains scatter. A distortion that is the same in every frame leaves few. */
static double independent_terms(const double *gains, size_t taps, double terms)
{
    double sorted[MOST_TAPS];
    memcpy(sorted, gains, taps * sizeof *gains);
    gsl_sort(sorted, 1, taps);
    const double scatter = 1 - cbrt(sorted[taps / 6] / sorted[taps / 2]);
    return fmax(fmin(terms, 1 / rf_square(3 * scatter)), 1);
}

/* A tap pays for itself if it explains twice its share of the noise (Akaike), or less where many
 * frames show it. What a sure tap explains counts tenfold: left out, it would be an error in every
 * H that neither averages out nor shows in its stated noise. */
static span weigh(rf_frame_survey *s, double shift, evidence *known)
{
    rf_tap_fitter *f = &s->wide;
    const rf_equations *e = &f->equations;
    double gains[MOST_TAPS] = {0}, left = 0, series = 0;
    for (size_t n = 0; n < s->count; n++) {
        const double weight = known->weights[n];
        const rf_tap_fit fit = weight > 0 ? fit_frame(s, n, shift) : (rf_tap_fit){0};
        if (!fit.finite)
            continue;
        left += fit.residual * (double)(e->rows * f->nr) * weight;
        for (size_t k = 0; k < f->nr * e->columns; k++)
            gains[k % e->columns / e->nt] += rf_norm2(f->z[k]) * weight;
        series += (double)f->nr;
    }
    const double terms = series * (double)e->nt;
    if (known->independent == 0)
        known->independent = independent_terms(gains, e->taps, terms);
    const double independent = known->independent;
    const double price = fmin(2, 1 + 4 / sqrt(independent));
    const double sure = terms * rf_noise_limit(independent, RF_ONE_IN_1E6) / independent;
    span best = {.shift = shift, .taps = e->taps, .cost = left, .left = left};
    double cost = left, outermost = 0;
    for (size_t rank = e->taps; rank--;) {
        if (cost <= best.cost)
            best = (span){shift, rank + 1, cost, left, false};
        cost += gains[rank] + (gains[rank] > sure ? 9 * (gains[rank] - terms) : 0);
        for (size_t t = 0; t < e->nt; t++)
            cost -= price * series * e->freedoms[rank * e->nt + t];
        outermost += 8 * (e->taps - rank) <= e->taps ? gains[rank] : 0;
    }
    /* Whatever lies beyond is taken to be like the last eighth, and matters if it rivals the error
     * that noise gives. */
    best.cramped = outermost > terms * (double)e->taps;
    return best;
}

/* Another middle has other rows too, so a wider span must gain more than their noise could give. */
static span better(span best, span other)
{
    return other.cost + (other.taps > best.taps ? 4 * sqrt(other.left) : 0) < best.cost ? other
                                                                                        : best;
}

static rf_status choose_span(rf_frame_survey *s, rf_error *err)
{
    const size_t most = s->band.most_taps;
    evidence known = {0};
    RF_TRY(rf_tap_fitter_set(&s->wide, &s->sent, &s->offsets, most, s->samples->channels, err));
    weigh_frames(s, known.weights);
    span best = weigh(s, 0, &known);
    /* A weak path may lie as far from the centroid as all the taps reach, on either side. */
    const size_t far = (most - best.taps) / 2;
    if (4 * far > best.taps) {
        best = better(best, weigh(s, (double)far, &known));
        best = better(best, weigh(s, -(double)far, &known));
    }
    for (size_t step = best.taps / 4; step; step /= 2) {
        const span early = weigh(s, best.shift - (double)step, &known);
        const span late = weigh(s, best.shift + (double)step, &known);
        best = better(better(best, early), late);
    }
    /* The centroid moves a little with the taps and from frame to frame, and the span with it. */
    const size_t spare = RF_MIN(best.taps / 20 + 1, (most - best.taps) / 2);
    const size_t taps = best.taps + 2 * spare, middle = taps / 2;
    s->cramped = best.cramped;
    return rf_survey_use(s, taps, (double)middle - best.shift, err);
}

/* The span is placed about the frames' centroids, and those move when it takes in more paths. */
static rf_status place_span(rf_frame_survey *s, rf_error *err)
{
    double moved = INFINITY;
    for (int round = 0; round < MOST_ROUNDS && moved > (double)s->count / 2; round++) {
        RF_TRY(choose_span(s, err));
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

rf_status rf_survey_channel(rf_frame_survey *s, rf_error *err)
{
    bool changed = false;
    RF_TRY(place_span(s, err));
    RF_TRY(rf_survey_offsets(s, &changed, err));
    return changed && s->count ? place_span(s, err) : RF_OK;
}
