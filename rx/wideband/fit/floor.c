#include "rx/wideband/fit/floor.h"

#include "common/math/linalg.h"
#include "rx/statistics.h"

enum { FEWEST = 32, MOST = 128 };

typedef struct {
    double power, terms;
} silence;

static silence in_lull(const rf_tap_fitter *f)
{
    const rf_equations *e = &f->equations;
    silence s = {.terms = (double)(e->lull_rows * f->nr)};
    for (size_t j = 0; j < f->nr; j++)
        s.power += rf_energyf(f->residual + j * e->rows + e->lull, e->lull_rows) / s.terms;
    return s;
}

/* Samples that are all alike are a recorder's padding. */
static silence outside(const rf_samples *samples, int64_t begin, int64_t end)
{
    begin = RF_MAX(begin, samples->released);
    end = RF_MIN(end, samples->end);
    if (end - begin < FEWEST)
        return (silence){INFINITY, 0};
    const size_t count = (size_t)(end - begin);
    silence s = {.terms = (double)((count - 1) * samples->channels)};
    for (size_t j = 0; j < samples->channels; j++) {
        const rf_planes y = rf_planes_at(samples->planes[j], begin - samples->base);
        double complex mean = 0;
        for (size_t i = 0; i < count; i++)
            mean += rf_planes_get(y, i);
        mean /= (double)count;
        for (size_t i = 0; i < count; i++)
            s.power += rf_norm2(rf_planes_get(y, i) - mean) / s.terms;
    }
    return s.power > 0 ? s : (silence){INFINITY, 0};
}

double rf_noise_floor(const rf_tap_fitter *f, const rf_samples *samples, const rf_tap_fit *fit)
{
    const rf_equations *e = &f->equations;
    const int64_t end = fit->origin + (int64_t)(e->sent.length + e->taps);
    silence s;
    const int64_t lull = fit->origin + (int64_t)(e->taps - 1 + e->lull);
    if (e->lull_rows >= FEWEST && lull >= samples->released &&
        lull + (int64_t)e->lull_rows <= samples->end) {
        s = in_lull(f);
    } else {
        const silence before = outside(samples, fit->origin - MOST, fit->origin);
        const silence after = outside(samples, end, end + MOST);
        s = before.power < after.power ? before : after;
        if (!s.terms || s.power * s.terms > fit->noise * rf_noise_limit(s.terms, RF_ONE_IN_1E4))
            return NAN;
    }
    const bool lower = s.power * s.terms < fit->noise * rf_noise_limit(s.terms, -RF_ONE_IN_1E9);
    return lower && s.power > 0 && fit->residual > 10 * RF_TAP_FLOOR * fit->signal ? s.power
                                                                                   : fit->noise;
}

bool rf_is_clipped(const rf_tap_fitter *f, const rf_samples *samples, const rf_tap_fit *fit)
{
    return fit->residual > 1e-5 * fit->signal &&
           rf_samples_clipped(samples, fit->origin + (int64_t)f->equations.taps - 1,
                              f->equations.rows, f->copy);
}
