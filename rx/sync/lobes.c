#include "rx/sync/lobes.h"

#include "rx/flat/refine.h"

enum { MATCHES = 32 }; /* on each side */

/* A grid's lead must be more than noise gives to a second try at the same frames. */
#define LEAST_LEAD 3.0

typedef struct {
    rf_search *search;
    const rf_samples *samples;
    size_t frames;
    int64_t floor, end;
} contest;

typedef struct {
    double merit[RF_LOBE_FRAMES]; /* of each frame; NaN if it does not count */
    bool has_first;
    rf_fit first; /* that the tracker could start from */
} grid;

int64_t rf_lobes_end(const rf_search *search, const rf_fit *found, size_t frames)
{
    const int64_t period = (int64_t)search->fitter->pattern->period;
    return (int64_t)found->at.start + (int64_t)(frames - 1) * period + rf_search_reach(search);
}

/* The log-likelihood ratio against noise of unknown power. So a lobe pays for what it leaves
 * unexplained, and one strong frame does not outvote the others. */
static double merit_of(const rf_fitter *fitter, const rf_fit *fit)
{
    double sum = 0;
    for (size_t j = 0; j < fitter->nr; j++) {
        const rf_channel_fit *channel = &fit->channel[j];
        if (channel->noise > 0)
            sum += log1pf(rf_fit_signal(fitter->pattern, channel) / channel->noise);
    }
    return sum * (double)fitter->pattern->window;
}

/* Whether the fit is usable. Until `at` is settled, its carrier is only as good as a match's. */
static bool fit_at(const contest *c, rf_sync at, bool settled, rf_fit *fit)
{
    rf_fitter *fitter = c->search->fitter;
    const double reach = rf_refine_reach(fitter->pattern) + 1;
    if (rf_fit_window(fitter->pattern, at.start + reach).end > c->end)
        return false;
    if (settled)
        rf_fit_frame(fitter, c->samples, at, fit);
    else
        rf_fit_any_carrier(fitter, c->samples, at, rf_correlator_spacing(c->search->correlator),
                           fit);
    return !fit->unusable;
}

static bool shows(const contest *c, const rf_fit *fit)
{
    return !fit->unusable && fit->statistic > c->search->least_statistic;
}

/* Follows the grid from `at` on. With `own` given, `at` is a rival's: it is judged only where that
 * grid shows a frame, and is dismissed if it is no match for the first of those. */
static bool follow_grid(const contest *c, rf_sync at, const grid *own, grid *g)
{
    rf_fitter *fitter = c->search->fitter;
    bool settled = !own, admitted = !own;
    g->has_first = false;
    for (size_t n = 0; n < c->frames; n++) {
        rf_fit fit;
        at.start += n ? (double)fitter->pattern->period * (1 + at.clock) : 0;
        g->merit[n] = NAN;
        if ((own && isnan(own->merit[n])) || !fit_at(c, at, settled, &fit))
            continue;
        if (!admitted && merit_of(fitter, &fit) < 0.25 * own->merit[n])
            return false;
        admitted = true;
        if (shows(c, &fit))
            rf_refine(fitter, c->samples, settled ? 0 : RF_CLOCK_SPREAD, &fit);
        if (own ? !fit.unusable : shows(c, &fit))
            g->merit[n] = merit_of(fitter, &fit);
        if (!shows(c, &fit))
            continue;
        at = fit.at;
        settled = true;
        if (n < 2 && !g->has_first && rf_fit_window(fitter->pattern, at.start).begin >= c->floor) {
            g->first = fit;
            g->has_first = true;
        }
    }
    return admitted;
}

static double lead_over(const contest *c, const grid *rival, const grid *own)
{
    double lead = 0;
    for (size_t n = 0; n < c->frames; n++)
        if (!isnan(rival->merit[n] - own->merit[n]))
            lead += rival->merit[n] - own->merit[n];
    return lead;
}

static bool is_own_grid(const contest *c, rf_sync at, const rf_fit *found)
{
    const rf_pattern *pattern = c->search->fitter->pattern;
    const double apart = remainder(at.start - found->at.start, (double)pattern->period);
    return 2 * fabs(apart) < (double)pattern->symbol + 0.5;
}

bool rf_find_main_lobe(rf_search *search, const rf_samples *samples, int64_t floor, size_t frames,
                       rf_fit *found)
{
    const rf_pattern *pattern = search->fitter->pattern;
    const contest c = {search, samples, frames, floor, rf_lobes_end(search, found, frames)};
    grid own, rival, best = {.has_first = true, .first = *found};
    double most = LEAST_LEAD;
    follow_grid(&c, found->at, NULL, &own);
    for (int64_t side = -1; side <= 0; side++) {
        const int64_t cursor = (int64_t)found->at.start + side * (int64_t)pattern->period;
        rf_match matches[MATCHES];
        const size_t count = rf_search_matches(search, samples, cursor, matches, MATCHES);
        for (size_t n = 0; n < count; n++) {
            const rf_sync at = {(double)cursor + (double)matches[n].start, found->at.clock,
                                matches[n].cfo};
            if (fabs(at.start - found->at.start) >= (double)pattern->window ||
                is_own_grid(&c, at, found) || !follow_grid(&c, at, &own, &rival))
                continue;
            const double lead = lead_over(&c, &rival, &own);
            if (lead > most) {
                most = lead;
                best = rival;
            }
        }
    }
    if (best.has_first)
        *found = best.first;
    return best.has_first;
}
