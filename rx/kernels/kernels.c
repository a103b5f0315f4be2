#include "rx/kernels/kernels.h"

#include <math.h>

rf_status rf_planes_alloc(rf_planes *planes, size_t count, size_t length, rf_arena *memory,
                          rf_error *err)
{
    /* An odd number of cache lines, so that the planes do not compete for the same cache sets. */
    const size_t stride = ((length + 15) / 16 | 1) * 16;
    float *room = rf_arena_take(memory, 2 * count * stride, sizeof *room, err);
    if (!room)
        return RF_FAILED;
    for (size_t k = 0; k < count; k++)
        planes[k] = (rf_planes){room + 2 * k * stride, room + (2 * k + 1) * stride};
    return RF_OK;
}

static float power_of(float complex z)
{
    return crealf(z) * crealf(z) + cimagf(z) * cimagf(z);
}

static void split(rf_sample_type type, const void *samples, size_t channels, size_t n,
                  const rf_planes *out)
{
    const int16_t *whole = samples;
    const float *real = samples;
    for (size_t j = 0; j < channels; j++)
        for (size_t i = 0; i < n; i++) {
            const size_t at = 2 * (i * channels + j);
            const bool scaled = type == RF_SC16;
            out[j].re[i] = scaled ? (float)whole[at] / RF_SC16_SCALE : real[at];
            out[j].im[i] = scaled ? (float)whole[at + 1] / RF_SC16_SCALE : real[at + 1];
        }
}

static void scale(rf_planes out, rf_planes x, float complex factor, size_t n)
{
    for (size_t i = 0; i < n; i++)
        rf_planes_set(out, i, factor * rf_planes_get(x, i));
}

static rf_totals shape(rf_planes wave, rf_planes slope, const rf_blend *blend, rf_planes carrier,
                       size_t n)
{
    rf_totals totals = {0};
    for (size_t i = 0; i < n; i++) {
        const float complex early = rf_planes_get(blend->early, i);
        const float complex rise = rf_planes_get(blend->late, i) - early;
        const float complex turn = rf_planes_get(carrier, i);
        const float complex value =
            (early + (blend->fraction + (float)i * blend->step) * rise) * turn;
        rf_planes_set(wave, i, value);
        rf_planes_set(slope, i, rise * turn);
        totals.sum += value;
        totals.energy += power_of(value);
    }
    return totals;
}

static rf_extremes extremes(rf_planes x, size_t n)
{
    rf_extremes found = {.lowest = INFINITY, .highest = -INFINITY};
    for (size_t i = 0; i < n; i++) {
        found.sum += rf_planes_get(x, i);
        found.lowest = RF_MIN(found.lowest, RF_MIN(x.re[i], x.im[i]));
        found.highest = RF_MAX(found.highest, RF_MAX(x.re[i], x.im[i]));
    }
    return found;
}

static size_t count(rf_planes x, float one, float other, size_t n)
{
    size_t equal = 0;
    for (size_t i = 0; i < n; i++) {
        equal += x.re[i] == one || x.re[i] == other;
        equal += x.im[i] == one || x.im[i] == other;
    }
    return equal;
}

static float complex dot(rf_planes wave, rf_planes x, size_t n)
{
    float complex sum = 0;
    for (size_t i = 0; i < n; i++)
        sum += conjf(rf_planes_get(wave, i)) * rf_planes_get(x, i);
    return sum;
}

static void centre(rf_planes out, rf_planes x, float complex level, size_t n)
{
    for (size_t i = 0; i < n; i++)
        rf_planes_set(out, i, rf_planes_get(x, i) - level);
}

static rf_extremes match(float complex *dots, const rf_waves *waves, rf_planes x, size_t from)
{
    for (size_t k = 0; k < waves->count; k++) {
        const rf_strip *strip = &waves->strip[k];
        for (size_t i = RF_MAX(from, strip->begin); i < RF_MIN(strip->end, waves->window); i++)
            dots[k] += conjf(rf_planes_get(strip->wave, i - strip->begin)) * rf_planes_get(x, i);
    }
    const rf_planes rest = rf_planes_at(x, (ptrdiff_t)from);
    rf_extremes found = extremes(rest, waves->window - from);
    found.repeats = count(rest, found.lowest, found.highest, waves->window - from) > 2;
    return found;
}

static void subtract(const rf_leftover *out, const rf_waves *waves, rf_planes x,
                     float complex level, const float complex *gains, size_t from)
{
    const rf_strip *strip = waves->strip;
    for (size_t i = from; i < waves->window; i++) {
        float complex left = rf_planes_get(x, i) - level;
        for (size_t k = 0; k < waves->count; k++)
            if (i >= strip[k].begin && i < strip[k].end)
                left -= gains[k] * rf_planes_get(strip[k].wave, i - strip[k].begin);
        rf_planes_set(out->residual, i, left);
        out->energies[RF_MIN(i / waves->block, waves->blocks - 1)] += power_of(left);
        for (size_t k = 0; k < waves->count; k++) {
            const size_t at = i - strip[k].begin;
            if (i < strip[k].begin || i >= strip[k].end ||
                strip[k].pieces[at / waves->block] == RF_NO_PIECE)
                continue;
            rf_projection *sums = &out->projections[strip[k].pieces[at / waves->block]];
            sums->on_wave += conjf(rf_planes_get(strip[k].wave, at)) * left;
            sums->on_slope += conjf(rf_planes_get(strip[k].slope, at)) * left;
        }
    }
}

static void filter(float *power, rf_planes x, const float *taps, size_t tap_count,
                   float complex level, size_t n)
{
    for (size_t i = 0; i < n; i++) {
        float complex sum = -level;
        for (size_t k = 0; k < tap_count; k++)
            sum += taps[k] * rf_planes_get(x, i + k);
        power[i] += power_of(sum);
    }
}

static size_t crests(size_t *places, size_t most, const float *power, float level, size_t from,
                     size_t n)
{
    size_t found = 0;
    for (size_t i = from; i + 1 < n && found < most; i++)
        if (power[i] > level && power[i] > power[i - 1] && !(power[i] < power[i + 1]))
            places[found++] = i;
    return found;
}

const rf_rx_kernels rf_rx_plain_kernels = {split,  scale, shape,    extremes, count, dot,
                                           centre, match, subtract, filter,   crests};
