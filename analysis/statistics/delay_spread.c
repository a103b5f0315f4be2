#include "analysis/statistics/delay_spread.h"

#include <math.h>
#include <string.h>

#include "analysis/statistics/autocorrelation.h"
#include "common/math/fft.h"
#include "common/math/linalg.h"
#include "common/memory.h"

/* 3GPP's profiles owe much of their spread to paths 30 dB down, which need a margin, and reach
 * about ten spreads, which must leave a quarter of the circle quiet. */
enum { LEAST_RANGE_DB = 35, SPREADS_IN_A_PROFILE = 14 };

static double variance(const double complex *paths, size_t count)
{
    double total = 0, mean = 0, square = 0;
    for (size_t i = 0; i < count; i++) {
        total += creal(paths[i]);
        mean += creal(paths[i]) * (double)i;
    }
    for (size_t i = 0; i < count; i++)
        square += creal(paths[i]) * pow((double)i - mean / total, 2);
    return square / total;
}

/* The Hann window's correlation with itself, shifted by that share of its width. */
static double window_overlap(double x)
{
    return (1 - x) * (2 + cos(2 * M_PI * x)) / 3 + sin(2 * M_PI * x) / (2 * M_PI);
}

/* The profile's transform is the channel's correlation over frequency, times the window's. */
static rf_status find_coherence(const rf_measured_profile *p, rf_fft *paths, double *coherence,
                                rf_error *err)
{
    rf_autocorrelation correlation = {.lags = p->subcarriers / 2};
    if (!(correlation.values = rf_alloc(correlation.lags, sizeof *correlation.values, err)))
        return RF_FAILED;
    fftw_execute(paths->forward);
    for (size_t lag = 0; lag < correlation.lags; lag++)
        correlation.values[lag] =
            rf_norm2(paths->values[lag] / paths->values[0] /
                     window_overlap((double)lag / (double)(p->subcarriers + 1)));
    *coherence = rf_coherence_lag(&correlation) / (double)p->count;
    free(correlation.values);
    return RF_OK;
}

static void warn_of_limits(const rf_measured_profile *p, const rf_delay_spread *spread,
                           const char *name, rf_error *err)
{
    if (isnan(spread->rms))
        rf_warn(err,
                "%s: no path stands out of its delay profile, so it has no delay spread; it is "
                "noise, or its echoes are too long for the distance between its subcarriers",
                name);
    else if (spread->rms > (double)p->count / SPREADS_IN_A_PROFILE)
        rf_warn(
            err,
            "%s: its echoes are long for the distance between its subcarriers, so the delay "
            "spread may be longer than it reads; a measurement on closer subcarriers would tell",
            name);
    else if (spread->range_db < LEAST_RANGE_DB)
        rf_warn(err,
                "%s: noise hides paths more than %.0f dB below the strongest, so the delay spread "
                "may be longer than it reads",
                name, spread->range_db);
}

rf_status rf_delay_spread_of(const rf_measured_profile *p, const char *name,
                             rf_delay_spread *spread, rf_error *err)
{
    *spread = (rf_delay_spread){NAN, NAN, NAN, NAN};
    if (!p->count)
        return RF_OK;
    const rf_delay_noise noise = rf_delay_noise_of(p);
    rf_fft paths;
    rf_status status = rf_fft_open(&paths, p->count, err);
    if (status == RF_OK) {
        memset(paths.values, 0, p->count * sizeof *paths.values);
        for (size_t first, end = 0; rf_next_paths(p, &noise, &first, &end);)
            for (size_t i = first; i < end; i++)
                paths.values[i] = rf_profile_at(p, noise.start, i) - noise.level;
        spread->floor = (double)p->count / (double)(p->subcarriers + 1) / sqrt(3);
        const double excess = variance(paths.values, p->count) - pow(spread->floor, 2);
        spread->rms = excess < 0 ? 0 : sqrt(excess);
        spread->range_db = 10 * log10((p->power[rf_profile_peak(p)] - noise.level) / noise.hidden);
        warn_of_limits(p, spread, name, err);
        status = find_coherence(p, &paths, &spread->coherence, err);
    }
    rf_fft_close(&paths);
    return status;
}
