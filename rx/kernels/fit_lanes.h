/* The three passes of a fit: its waves, their match with the samples, and the residual. */
#pragma once

#include "rx/kernels/lanes.h"

RF_INLINE rf_totals shape_as(bool real, rf_planes wave, rf_planes slope, rf_blend blend,
                             rf_planes carrier, size_t n)
{
    const size_t done = whole_vectors(n);
    rf_vf fraction = rf_vfloat((rf_vi)rf_viota()) * blend.step + blend.fraction, energy = {0};
    rf_vc sum = {0};
#pragma GCC unroll 4
    for (size_t i = 0; i < done; i += RF_LANES) {
        __builtin_prefetch(blend.coming + i, 0, 2);
        const rf_vc early = load(blend.early, i), late = load(blend.late, i);
        const rf_vc rise = {late.re - early.re, late.im - early.im}, turn = load(carrier, i);
        const rf_vc between = {rf_vfma(fraction, rise.re, early.re),
                               rf_vfma(fraction, rise.im, early.im)};
        const rf_vc value = real ? real_times(between.re, turn) : times(between, turn);
        store(wave, i, value);
        store(slope, i, real ? real_times(rise.re, turn) : times(rise, turn));
        sum.re += value.re;
        sum.im += value.im;
        energy += rf_vfma(value.im, value.im, value.re * value.re);
        fraction += RF_LANES * blend.step;
    }
    const quad sums = sums_of(sum.re, sum.im, energy, energy);
    rf_totals rest = {0};
    if (done < n) {
        const rf_blend later = {rest_of(blend.early, done),
                                rest_of(blend.late, done),
                                fraction[0],
                                blend.step,
                                real,
                                NULL};
        rest = PLAIN.shape(rest_of(wave, done), rest_of(slope, done), &later,
                           rest_of(carrier, done), n - done);
    }
    return (rf_totals){CMPLXF(sums[0], sums[1]) + rest.sum, sums[2] + rest.energy};
}

static rf_totals shape(rf_planes wave, rf_planes slope, const rf_blend *blend, rf_planes carrier,
                       size_t n)
{
    return blend->real ? shape_as(true, wave, slope, *blend, carrier, n)
                       : shape_as(false, wave, slope, *blend, carrier, n);
}

/* The passes of a fit hold this many vectors of samples in registers, if they lie in one block. */
enum { HELD = 4 };

/* The largest and the second largest of what each lane has seen. */
typedef struct {
    rf_vf first, second;
} podium;

typedef struct {
    rf_vc sum, dots[RF_RX_MAX_COLUMNS];
    podium high, low; /* the latter of the values' negatives */
} matching;

RF_INLINE void enter(podium *p, rf_vf v)
{
    p->second = rf_vmax(p->second, rf_vmin(p->first, v));
    p->first = rf_vmax(p->first, v);
}

RF_INLINE bool is_shared(const podium *p, float best)
{
    const unsigned first = RF_ALL_LANES ^ rf_vless(p->first, rf_vsplat(best));
    return (first & (first - 1)) || rf_vless(p->second, rf_vsplat(best)) != RF_ALL_LANES;
}

RF_INLINE void match_vectors(matching *m, const rf_waves *waves, rf_planes x, size_t i, size_t held)
{
    rf_vc v[HELD];
    RF_UNROLLED
    for (size_t h = 0; h < held; h++)
        v[h] = load(x, i + h * RF_LANES);
    rf_vc sum = v[0];
    rf_vf high = rf_vmax(v[0].re, v[0].im), low = rf_vmin(v[0].re, v[0].im);
    RF_UNROLLED
    for (size_t h = 1; h < held; h++) {
        sum = (rf_vc){sum.re + v[h].re, sum.im + v[h].im};
        high = rf_vmax(high, rf_vmax(v[h].re, v[h].im));
        low = rf_vmin(low, rf_vmin(v[h].re, v[h].im));
    }
    m->sum = (rf_vc){m->sum.re + sum.re, m->sum.im + sum.im};
    enter(&m->high, high);
    enter(&m->low, -low);
    for (size_t k = 0; k < waves->count; k++) {
        const rf_strip *strip = &waves->strip[k];
        const size_t at = i - strip->begin;
        if (at >= strip->end - strip->begin)
            continue;
        rf_vc part = {0};
        RF_UNROLLED
        for (size_t h = 0; h < held; h++)
            part = rf_vc_mac_conj(part, load(strip->wave, at + h * RF_LANES), v[h]);
        m->dots[k] = (rf_vc){m->dots[k].re + part.re, m->dots[k].im + part.im};
    }
}

RF_INLINE bool holds_many(const rf_waves *waves, size_t i, size_t held)
{
    const size_t span = held * RF_LANES;
    return span <= waves->block && i % span == 0 && i + span <= waves->window;
}

static rf_extremes match(float complex *dots, const rf_waves *waves, rf_planes x, size_t from)
{
    const podium empty = {rf_vsplat(-INFINITY), rf_vsplat(-INFINITY)};
    matching m;
    m.sum = (rf_vc){0};
    m.high = m.low = empty;
    for (size_t k = 0; k < waves->count; k++)
        m.dots[k] = (rf_vc){0};
    size_t i = from;
    for (; holds_many(waves, i, HELD); i += (size_t)HELD * RF_LANES)
        match_vectors(&m, waves, x, i, HELD);
    for (; holds_many(waves, i, 1); i += RF_LANES)
        match_vectors(&m, waves, x, i, 1);

    rf_extremes found = {.lowest = INFINITY, .highest = -INFINITY};
    if (i < waves->window)
        found = PLAIN.match(dots, waves, x, i);
    const rf_extremes rest = found;
    found.highest = RF_MAX(found.highest, largest(m.high.first));
    found.lowest = RF_MIN(found.lowest, -largest(m.low.first));
    found.sum += total_of(m.sum);
    found.repeats = is_shared(&m.high, found.highest) || is_shared(&m.low, -found.lowest) ||
                    rest.highest == found.highest || rest.lowest == found.lowest;
    for (size_t k = 0; k < waves->count; k++)
        dots[k] += total_of(m.dots[k]);
    return found;
}

RF_INLINE void project_vectors(rf_projection *out, const rf_strip *strip, size_t at,
                               const rf_vc *left, size_t held)
{
    rf_vc on_wave = {0}, on_slope = {0};
    RF_UNROLLED
    for (size_t h = 0; h < held; h++) {
        on_wave = rf_vc_mac_conj(on_wave, load(strip->wave, at + h * RF_LANES), left[h]);
        on_slope = rf_vc_mac_conj(on_slope, load(strip->slope, at + h * RF_LANES), left[h]);
    }
    quad sums;
    memcpy(&sums, out, sizeof sums);
    sums += sums_of(on_wave.re, on_wave.im, on_slope.re, on_slope.im);
    memcpy(out, &sums, sizeof sums);
}

RF_INLINE void subtract_vectors(rf_leftover out, const rf_waves *waves, rf_planes x, rf_vc level,
                                const float complex *gains, size_t i, size_t held)
{
    const int block_bits = __builtin_ctzl(waves->block);
    rf_vc left[HELD];
    RF_UNROLLED
    for (size_t h = 0; h < held; h++) {
        const rf_vc v = load(x, i + h * RF_LANES);
        left[h] = (rf_vc){v.re - level.re, v.im - level.im};
    }
    unsigned active = 0;
    for (size_t k = 0; k < waves->count; k++) {
        const rf_strip *strip = &waves->strip[k];
        const size_t at = i - strip->begin;
        if (at >= strip->end - strip->begin)
            continue;
        active |= 1u << k;
        const rf_vc by = splat(gains[k]);
        RF_UNROLLED
        for (size_t h = 0; h < held; h++) {
            const rf_vc w = load(strip->wave, at + h * RF_LANES);
            left[h].re = rf_vfma(by.im, w.im, rf_vfnma(by.re, w.re, left[h].re));
            left[h].im = rf_vfnma(by.im, w.re, rf_vfnma(by.re, w.im, left[h].im));
        }
    }
    rf_vc energy = {0};
    RF_UNROLLED
    for (size_t h = 0; h < held; h++) {
        store(out.residual, i + h * RF_LANES, left[h]);
        energy.re = rf_vfma(left[h].re, left[h].re, energy.re);
        energy.im = rf_vfma(left[h].im, left[h].im, energy.im);
    }
    out.energies[RF_MIN(i >> block_bits, waves->blocks - 1)] += rf_vsum(energy.re + energy.im);
    for (; active; active &= active - 1) {
        const rf_strip *strip = &waves->strip[__builtin_ctz(active)];
        const size_t at = i - strip->begin, piece = strip->pieces[at >> block_bits];
        if (piece != RF_NO_PIECE)
            project_vectors(&out.projections[piece], strip, at, left, held);
    }
}

static void subtract(const rf_leftover *given, const rf_waves *restrict waves, rf_planes x,
                     float complex level, const float complex *gains, size_t from)
{
    const rf_leftover out = *given;
    const rf_vc less = splat(level);
    size_t i = from;
    for (; holds_many(waves, i, HELD); i += (size_t)HELD * RF_LANES)
        subtract_vectors(out, waves, x, less, gains, i, HELD);
    for (; holds_many(waves, i, HELD / 2); i += (size_t)HELD / 2 * RF_LANES)
        subtract_vectors(out, waves, x, less, gains, i, HELD / 2);
    for (; holds_many(waves, i, 1); i += RF_LANES)
        subtract_vectors(out, waves, x, less, gains, i, 1);
    if (i < waves->window)
        PLAIN.subtract(given, waves, x, level, gains, i);
}
