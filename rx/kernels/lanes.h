/* What the vector kernels share, at the width of the file that includes them. */
#pragma once

#include "common/math/simd.h"
#include "common/memory.h"
#include "rx/kernels/kernels.h"

#define PLAIN rf_rx_plain_kernels

typedef float quad __attribute__((vector_size(16)));

RF_INLINE size_t whole_vectors(size_t n)
{
    return n - n % RF_LANES;
}

RF_INLINE rf_planes rest_of(rf_planes x, size_t done)
{
    return rf_planes_at(x, (ptrdiff_t)done);
}

RF_INLINE rf_vc load(rf_planes x, size_t i)
{
    return (rf_vc){rf_vload(x.re + i), rf_vload(x.im + i)};
}

RF_INLINE void store(rf_planes x, size_t i, rf_vc v)
{
    rf_vstore(x.re + i, v.re);
    rf_vstore(x.im + i, v.im);
}

RF_INLINE rf_vc splat(float complex z)
{
    return (rf_vc){rf_vsplat(crealf(z)), rf_vsplat(cimagf(z))};
}

RF_INLINE rf_vc times(rf_vc a, rf_vc b)
{
    return (rf_vc){rf_vfnma(a.im, b.im, a.re * b.re), rf_vfma(a.im, b.re, a.re * b.im)};
}

RF_INLINE rf_vc real_times(rf_vf a, rf_vc b)
{
    return (rf_vc){a * b.re, a * b.im};
}

RF_INLINE quad fold(rf_vf v)
{
#if RF_LANES == 16
    const __m256 half = _mm512_castps512_ps256(v) + _mm512_extractf32x8_ps(v, 1);
    return _mm256_castps256_ps128(half) + _mm256_extractf128_ps(half, 1);
#elif RF_LANES == 8
    return _mm256_castps256_ps128(v) + _mm256_extractf128_ps(v, 1);
#else
    return v;
#endif
}

/* The sums of the lanes of four vectors, for little more than the price of one. */
RF_INLINE quad sums_of(rf_vf a, rf_vf b, rf_vf c, rf_vf d)
{
#ifdef RF_X86
    const rf_vf ab = RF_X86(unpacklo_ps)(a, b) + RF_X86(unpackhi_ps)(a, b);
    const rf_vf cd = RF_X86(unpacklo_ps)(c, d) + RF_X86(unpackhi_ps)(c, d);
    return fold(RF_X86(shuffle_ps)(ab, cd, 0x44) + RF_X86(shuffle_ps)(ab, cd, 0xee));
#else
    return (quad){rf_vsum(a), rf_vsum(b), rf_vsum(c), rf_vsum(d)};
#endif
}

RF_INLINE float complex total_of(rf_vc v)
{
    const quad sums = sums_of(v.re, v.im, v.re, v.im);
    return CMPLXF(sums[0], sums[1]);
}

RF_INLINE float largest(rf_vf v)
{
#if RF_LANES == 16
    return _mm512_reduce_max_ps(v);
#else
    float most = v[0];
    RF_UNROLLED
    for (int lane = 1; lane < RF_LANES; lane++)
        most = RF_MAX(most, v[lane]);
    return most;
#endif
}
