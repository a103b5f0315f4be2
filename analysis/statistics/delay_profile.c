#include "analysis/statistics/delay_profile.h"

#include <math.h>
#include <string.h>

#include "analysis/statistics/delay_noise.h"
#include "analysis/statistics/layout.h"
#include "common/math/fft.h"
#include "common/math/linalg.h"
#include "traces/wideband/fill.h"

enum {
    FINENESS = 4,    /* points to a resolution cell */
    CELLS = 1 << 20, /* a longer trace is represented by evenly spaced instants */
    FEWEST_PICKS = 16,
    ROUNDS = 8,
};

/* Below the window's first side lobe, a profile says nothing about timing. */
#define SIDE_LOBE 1e-3

typedef struct {
    rf_trace_band band;
    rf_measured_profile *profile;
    size_t picks, used; /* of the instants, and of the subcarriers */
    int32_t first_number;
    rf_fill *fills;                /* [subcarriers], times the window */
    double complex *h;             /* [links][band.count] */
    double *noise;                 /* [band.count] */
    double complex *spectra;       /* [picks][count]: of each instant's own profile */
    double complex *weights, *sum; /* [count] */
    rf_fft fft;
    rf_arena memory;
} work;

static double hann(const rf_measured_profile *profile, size_t k)
{
    return pow(sin(M_PI * (double)(k + 1) / (double)(profile->subcarriers + 1)), 2);
}

/* The longest stretch whose holes can be filled. */
static void choose_stretch(work *w)
{
    const rf_trace_band *band = &w->band;
    const int64_t widest = (int64_t)RF_MAX(RF_FILL_NEIGHBOURS / 2, band->count / 16) * band->step;
    for (size_t first = 0, end = 1; end <= band->count; end++) {
        const int32_t last = band->numbers[end - 1];
        if (end < band->count && band->numbers[end] - last <= widest)
            continue;
        const size_t spanned = (size_t)((last - band->numbers[first]) / band->step) + 1;
        if (spanned > w->profile->subcarriers) {
            w->profile->subcarriers = spanned;
            w->used = end - first;
            w->first_number = band->numbers[first];
        }
        first = end;
    }
}

/* With its mean delay taken off, which is a first alignment, and lets one fill serve all. */
static void read_centred(work *w, size_t pick)
{
    const rf_trace_band *band = &w->band;
    memset(w->noise, 0, band->count * sizeof *w->noise);
    rf_trace_band_read(band, rf_spread_pick(band->instants, w->picks, pick), w->h, w->noise);
    rf_trace_band_lags lags = {0};
    rf_trace_band_add_lags(band, w->h, &lags);
    const double delay = rf_trace_band_mean_delay(band, &lags);
    for (size_t k = 0; k < band->count; k++) {
        const double complex turn = cexp(2 * M_PI * I * delay * band->numbers[k]);
        for (size_t link = 0; link < band->links; link++)
            w->h[link * band->count + k] *= turn;
    }
}

static rf_status plan_fills(work *w, rf_error *err)
{
    rf_trace_band_lags lags = {0};
    for (size_t pick = 0; pick < w->picks; pick++) {
        read_centred(w, pick);
        rf_trace_band_add_lags(&w->band, w->h, &lags);
    }
    for (size_t k = 0; k < w->profile->subcarriers; k++) {
        rf_fill *fill = &w->fills[k];
        RF_TRY(
            rf_fill_plan(&w->band, &lags, w->first_number + (int32_t)k * w->band.step, fill, err));
        for (size_t i = 0; i < fill->count; i++)
            fill->weights[i] *= hann(w->profile, k);
    }
    return RF_OK;
}

/* Returns the sum of its stated noise. */
static double transform_instant(work *w, double complex *power)
{
    const rf_measured_profile *p = w->profile;
    double complex *values = w->fft.values;
    for (size_t link = 0; link < w->band.links; link++) {
        memset(values, 0, p->count * sizeof *values);
        for (size_t k = 0; k < p->subcarriers; k++)
            values[k] = rf_fill_value(&w->fills[k], w->h + link * w->band.count);
        fftw_execute(w->fft.backward);
        for (size_t i = 0; i < p->count; i++)
            power[i] += rf_norm2(values[i]);
    }
    double noise = 0;
    for (size_t k = 0; k < p->subcarriers; k++)
        noise += pow(hann(p, k), 2) * w->noise[w->fills[k].first];
    return noise * (double)(p->count * w->band.links);
}

static void transform_instants(work *w)
{
    rf_measured_profile *p = w->profile;
    double squares = 0;
    for (size_t pick = 0; pick < w->picks; pick++) {
        double complex *power = w->spectra + pick * p->count;
        read_centred(w, pick);
        const double noise = transform_instant(w, power);
        p->stated_noise += noise;
        squares += noise * noise;
        for (size_t i = 0; i < p->count; i++)
            p->power[i] += creal(w->fft.values[i] = power[i]);
        fftw_execute(w->fft.forward);
        memcpy(power, w->fft.values, p->count * sizeof *power);
    }
    p->looks = (double)w->band.links *
               (squares > 0 ? pow(p->stated_noise, 2) / squares : (double)w->picks);
}

/* One over the mean profile, and level wherever that shows no path, so that noise is not aligned
 * with noise until it looks like one. As a spectrum. */
static void find_weights(work *w)
{
    const rf_measured_profile *p = w->profile;
    const rf_delay_noise noise = rf_delay_noise_of(p);
    const double least = fmax(noise.level, SIDE_LOBE * p->power[rf_profile_peak(p)]);
    for (size_t i = 0; i < p->count; i++)
        w->fft.values[i] = 1 / least;
    for (size_t first, end = 0; rf_next_paths(p, &noise, &first, &end);)
        for (size_t i = first; i < end; i++)
            w->fft.values[rf_profile_index(p, noise.start, i)] =
                1 / fmax(rf_profile_at(p, noise.start, i), least);
    fftw_execute(w->fft.forward);
    memcpy(w->weights, w->fft.values, p->count * sizeof *w->weights);
}

/* Leaves in fft.values the spectrum of each shift's probability. For Gaussian paths its logarithm
 * is minus the sum of the instant's power over the mean's, over the independent points. */
static void weigh_shifts(work *w, const double complex *spectrum)
{
    const rf_measured_profile *p = w->profile;
    double complex *values = w->fft.values;
    const double looks = (double)(w->picks * w->band.links * p->subcarriers);
    for (size_t i = 0; i < p->count; i++)
        values[i] = spectrum[i] * conj(w->weights[i]) * (looks / pow((double)p->count, 2));
    fftw_execute(w->fft.backward);
    double least = INFINITY, sum = 0;
    for (size_t i = 0; i < p->count; i++)
        least = fmin(least, creal(values[i]));
    for (size_t i = 0; i < p->count; i++)
        sum += creal(values[i] = exp(fmax(least - creal(values[i]), -99)));
    for (size_t i = 0; i < p->count; i++)
        values[i] /= sum;
    fftw_execute(w->fft.forward);
}

/* A step of expectation-maximisation. Going by each instant's mean delay or peak instead would
 * follow the fading, and make the profile too narrow. */
static void realign(work *w)
{
    rf_measured_profile *p = w->profile;
    find_weights(w);
    memset(w->sum, 0, p->count * sizeof *w->sum);
    for (size_t pick = 0; pick < w->picks; pick++) {
        const double complex *spectrum = w->spectra + pick * p->count;
        weigh_shifts(w, spectrum);
        for (size_t i = 0; i < p->count; i++)
            w->sum[i] += spectrum[i] * conj(w->fft.values[i]);
    }
    memcpy(w->fft.values, w->sum, p->count * sizeof *w->sum);
    fftw_execute(w->fft.backward);
    for (size_t i = 0; i < p->count; i++)
        p->power[i] = cabs(w->fft.values[i]) / (double)p->count;
}

static rf_status measure(work *w, const rf_trace *trace, const char *name, rf_error *err)
{
    rf_measured_profile *p = w->profile;
    const rf_trace_band *band = &w->band;
    RF_TRY(rf_trace_band_open(trace, &w->band, err));
    choose_stretch(w);
    if (w->used < RF_FEWEST_PROFILE_SUBCARRIERS ||
        (!band->grid.size && isnan(band->grid.spacing_hz)))
        return RF_OK;
    rf_trace_band_warn(band, name, err);
    if (w->used < band->count)
        rf_warn(err, "%s: a wide hole parts its band, so delays come from %zu of %zu subcarriers",
                name, w->used, band->count);
    p->count = rf_fft_fast_size(FINENESS * p->subcarriers);
    p->links = band->links;
    const double cycles = 1 / ((double)p->count * band->step);
    p->point_ns = 1e9 * cycles / band->grid.spacing_hz;
    p->point_samples = band->grid.size ? cycles * (double)band->grid.size : NAN;
    w->picks = RF_MIN(band->instants, RF_MAX(CELLS / p->count, FEWEST_PICKS));
    RF_TAKE(&w->memory, w->fills, p->subcarriers, err);
    RF_TAKE(&w->memory, w->h, band->links * band->count, err);
    RF_TAKE(&w->memory, w->noise, band->count, err);
    RF_TAKE(&w->memory, w->spectra, w->picks * p->count, err);
    RF_TAKE(&w->memory, w->weights, p->count, err);
    RF_TAKE(&w->memory, w->sum, p->count, err);
    RF_TRY(w->memory.status);
    if (!(p->power = rf_alloc(p->count, sizeof *p->power, err)))
        return RF_FAILED;
    RF_TRY(rf_fft_open(&w->fft, p->count, err));
    RF_TRY(plan_fills(w, err));
    transform_instants(w);
    for (int round = 0; round < ROUNDS && w->picks > 1; round++)
        realign(w);
    return RF_OK;
}

rf_status rf_measure_profile(const rf_trace *trace, const char *name, rf_measured_profile *profile,
                             rf_error *err)
{
    *profile = (rf_measured_profile){.point_ns = NAN, .point_samples = NAN};
    work w = {.profile = profile};
    rf_progress(err, "finding the delay profile");
    const rf_status status = measure(&w, trace, name, err);
    rf_fft_close(&w.fft);
    rf_arena_free(&w.memory);
    rf_trace_band_close(&w.band);
    return status;
}
