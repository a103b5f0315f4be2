#include "rx/sync/search.h"

#include <gsl/gsl_cdf.h>

#include "rx/flat/refine.h"
#include "rx/flat/residual.h"
#include "rx/statistics.h"

enum { PATIENCE = 32, LONGEST_STRIDE = 16, TRIES = 4 };

rf_status rf_search_open(rf_search *search, rf_fitter *fitter, const rf_rx_settings *settings,
                         size_t history, rf_error *err)
{
    const rf_pattern *pattern = fitter->pattern;
    *search = (rf_search){.fitter = fitter,
                          .settings = *settings,
                          .stride = RF_MIN(RF_MAX(history / 2, 1), (size_t)LONGEST_STRIDE),
                          .eager = PATIENCE};
    ptrdiff_t after = (ptrdiff_t)pattern->window;
    if (rf_pattern_has_pulses(pattern)) {
        rf_peaks *peaks = &search->peaks;
        RF_TRY(rf_peaks_open(peaks, pattern, fitter->kernels, settings->threshold, err));
        search->before = RF_MAX(-peaks->origin, 0);
        after = RF_MAX(after, peaks->origin + (ptrdiff_t)rf_peaks_span(peaks));
    }
    search->length = (size_t)(search->before + after) + pattern->period;
    RF_TRY(rf_planes_alloc(search->clean, fitter->nr, search->length, &search->memory, err));
    search->correlator = rf_correlator_create(pattern, fitter->nr, settings->max_cfo, err);
    if (!search->correlator)
        return RF_FAILED;
    /* Refining a match between the points of the grid is worth a few more chances. */
    const double chances =
        4 * (double)pattern->period * (double)rf_correlator_offsets(search->correlator);
    search->sigmas = gsl_cdf_ugaussian_Qinv(settings->false_alarm / chances);
    search->least_statistic = rf_noise_limit((double)(fitter->nr * pattern->nt), search->sigmas);
    return RF_OK;
}

void rf_search_close(rf_search *search)
{
    rf_peaks_close(&search->peaks);
    rf_correlator_free(search->correlator);
    rf_arena_free(&search->memory);
}

int64_t rf_search_reach(const rf_search *search)
{
    return (int64_t)search->length + (int64_t)rf_refine_reach(search->fitter->pattern) + 1;
}

static void clean_slowly(rf_planes out, rf_planes x, size_t length)
{
    double complex sum = 0;
    size_t count = 0;
    for (size_t i = 0; i < length; i++)
        if (rf_is_sane(rf_planes_get(x, i))) {
            sum += rf_planes_get(x, i);
            count++;
        }
    const float complex mean = (float complex)(sum / (double)RF_MAX(count, 1));
    for (size_t i = 0; i < length; i++)
        rf_planes_set(out, i, rf_is_sane(rf_planes_get(x, i)) ? rf_planes_get(x, i) - mean : 0);
}

/* Copies the samples without DC, and with zeros for those that are absent. Returns their power. */
static double clean(rf_search *search, const rf_samples *samples, int64_t cursor)
{
    const rf_rx_kernels *kernels = search->fitter->kernels;
    const size_t length = search->length;
    double energy = 0;
    for (size_t j = 0; j < samples->channels; j++) {
        const rf_planes out = search->clean[j];
        const rf_planes x = rf_samples_view(samples, j, cursor - search->before, length, NAN, out);
        const rf_extremes extremes = kernels->extremes(x, length);
        if (x.re != out.re && rf_is_sane(extremes.sum) &&
            rf_is_sane(CMPLXF(extremes.lowest, extremes.highest)))
            kernels->centre(out, x, extremes.sum / (float)length, length);
        else
            clean_slowly(out, x, length);
        energy += crealf(kernels->dot(out, out, length));
    }
    return energy / (double)length;
}

static bool confirm(rf_search *search, const rf_samples *samples, rf_sync at, double cfo_range,
                    rf_fit *fit)
{
    rf_fit_any_carrier(search->fitter, samples, at, cfo_range, fit);
    if (fit->unusable || fit->statistic < 0.6 * search->least_statistic)
        return false;
    rf_refine(search->fitter, samples, RF_CLOCK_SPREAD, fit);
    return !fit->unusable && fit->statistic > search->least_statistic &&
           rf_stands_out(search->fitter, fit, search->sigmas);
}

static void view_from(const rf_search *search, ptrdiff_t offset, rf_planes *x)
{
    for (size_t j = 0; j < search->fitter->nr; j++)
        x[j] = rf_planes_at(search->clean[j], search->before + offset);
}

static bool by_peaks(rf_search *search, const rf_samples *samples, rf_sync from, rf_fit *fit)
{
    rf_planes x[RF_RX_MAX_ANTENNAS];
    view_from(search, search->peaks.origin, x);
    rf_peaks_filter(&search->peaks, x, samples->channels);
    size_t start = 0;
    for (int tries = 0; tries < TRIES; tries++, start++) {
        start = rf_peaks_next(&search->peaks, start);
        if (start == search->fitter->pattern->period)
            break;
        const rf_sync at = {from.start + (double)start, from.clock, 0};
        if (confirm(search, samples, at, 1.05 * search->settings.max_cfo, fit))
            return true;
        search->unproven += !fit->unusable;
    }
    return false;
}

static size_t correlate(rf_search *search, rf_match *matches, size_t room)
{
    rf_planes x[RF_RX_MAX_ANTENNAS];
    view_from(search, 0, x);
    return rf_correlate(search->correlator, x, 0.6 * search->least_statistic, matches, room);
}

/* An antenna that sends at two times matches nearly as well a whole turn between them away, and the
 * correlator's coarse offsets may favour that. One fit covers the wider range. */
static double carrier_spread(const rf_search *search)
{
    const double band = 0.25 / (double)search->fitter->pattern->block;
    return fmax(rf_correlator_spacing(search->correlator), fmin(band, search->settings.max_cfo));
}

static bool by_correlation(rf_search *search, const rf_samples *samples, rf_sync from, rf_fit *fit)
{
    rf_match match;
    if (!correlate(search, &match, 1))
        return false;
    const rf_sync at = {from.start + (double)match.start, from.clock, match.cfo};
    return confirm(search, samples, at, carrier_spread(search), fit);
}

size_t rf_search_matches(rf_search *search, const rf_samples *samples, int64_t cursor,
                         rf_match *matches, size_t room)
{
    return clean(search, samples, cursor) > 0 ? correlate(search, matches, room) : 0;
}

/* Correlation is slow, and frames repeat. So through a long silence only some periods are matched,
 * and all those in which the power rises; the caller goes back for the frames between. */
static bool worth_correlating(rf_search *search, double power)
{
    const double terms = (double)(search->length * search->fitter->nr);
    if (power > search->level * (1 + 4 / sqrt(terms)))
        search->eager = RF_MAX(search->eager, 3);
    search->level = power < search->level / 2 ? power : search->level + (power - search->level) / 4;
    const bool due = search->eager > 0 || search->idle % search->stride == 0;
    search->eager -= search->eager > 0;
    return due;
}

rf_finder rf_search_period(rf_search *search, const rf_samples *samples, int64_t cursor,
                           double clock, rf_fit *fit)
{
    const rf_sync from = {(double)cursor, clock, 0};
    const int mode = search->settings.mode;
    const double power = clean(search, samples, cursor);
    const bool due = worth_correlating(search, power) || mode == RF_SYNC_CORRELATE;
    const bool pulses = rf_pattern_has_pulses(search->fitter->pattern);
    search->idle++;
    if (!(power > 0))
        return RF_NOT_FOUND;
    rf_finder finder = RF_NOT_FOUND;
    if (mode != RF_SYNC_CORRELATE && pulses && by_peaks(search, samples, from, fit))
        finder = RF_BY_PEAKS;
    else if (mode != RF_SYNC_PEAK && due && by_correlation(search, samples, from, fit))
        finder = RF_BY_CORRELATION;
    if (finder != RF_NOT_FOUND) {
        search->idle = 0;
        search->eager = PATIENCE;
    }
    return finder;
}
