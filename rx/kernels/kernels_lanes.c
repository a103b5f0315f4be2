/* The kernels of kernels.h, in vectors. */
#include "rx/kernels/fit_lanes.h"
#include "rx/kernels/peak_lanes.h"
#include "rx/kernels/split_lanes.h"

static void scale(rf_planes out, rf_planes x, float complex factor, size_t n)
{
    const size_t done = whole_vectors(n);
    const rf_vc by = splat(factor);
#pragma GCC unroll 4
    for (size_t i = 0; i < done; i += RF_LANES)
        store(out, i, times(load(x, i), by));
    if (done < n)
        PLAIN.scale(rest_of(out, done), rest_of(x, done), factor, n - done);
}

static rf_extremes extremes(rf_planes x, size_t n)
{
    const size_t done = whole_vectors(n);
    rf_extremes found = PLAIN.extremes(rest_of(x, done), n - done);
    rf_vf low = rf_vsplat(found.lowest), high = rf_vsplat(found.highest);
    rf_vc sum = {0};
#pragma GCC unroll 4
    for (size_t i = 0; i < done; i += RF_LANES) {
        const rf_vc v = load(x, i);
        sum.re += v.re;
        sum.im += v.im;
        low = rf_vmin(low, rf_vmin(v.re, v.im));
        high = rf_vmax(high, rf_vmax(v.re, v.im));
    }
    found.lowest = -largest(-low);
    found.highest = largest(high);
    found.sum += total_of(sum);
    return found;
}

static size_t count(rf_planes x, float one, float other, size_t n)
{
    const size_t done = whole_vectors(n);
    rf_vi equal = {0};
#pragma GCC unroll 4
    for (size_t i = 0; i < done; i += RF_LANES) {
        const rf_vc v = load(x, i);
        equal -= ((v.re == one) | (v.re == other)) + ((v.im == one) | (v.im == other));
    }
    return (size_t)rf_vsum(rf_vfloat(equal)) + PLAIN.count(rest_of(x, done), one, other, n - done);
}

static float complex dot(rf_planes wave, rf_planes x, size_t n)
{
    const size_t done = whole_vectors(n);
    /* Four sums, so that none waits for another. */
    rf_vc straight = {0}, crossed = {0};
    for (size_t i = 0; i < done; i += RF_LANES) {
        const rf_vc w = load(wave, i), v = load(x, i);
        straight = (rf_vc){rf_vfma(w.re, v.re, straight.re), rf_vfma(w.re, v.im, straight.im)};
        crossed = (rf_vc){rf_vfma(w.im, v.im, crossed.re), rf_vfnma(w.im, v.re, crossed.im)};
    }
    const float complex total =
        CMPLXF(rf_vsum(straight.re + crossed.re), rf_vsum(straight.im + crossed.im));
    return done < n ? total + PLAIN.dot(rest_of(wave, done), rest_of(x, done), n - done) : total;
}

static void centre(rf_planes out, rf_planes x, float complex level, size_t n)
{
    const size_t done = whole_vectors(n);
    const rf_vc less = splat(level);
#pragma GCC unroll 4
    for (size_t i = 0; i < done; i += RF_LANES) {
        const rf_vc v = load(x, i);
        store(out, i, (rf_vc){v.re - less.re, v.im - less.im});
    }
    if (done < n)
        PLAIN.centre(rest_of(out, done), rest_of(x, done), level, n - done);
}

const rf_rx_kernels RF_KERNEL(rf_rx_kernels) = {split,  scale, shape,    extremes, count, dot,
                                                centre, match, subtract, filter,   crests};
