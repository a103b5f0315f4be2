/* Complex doubles in vectors, and functions of doubles. */
#pragma once

#include "common/math/simd_doubles.h"

typedef struct {
    rf_vd re, im;
} rf_vz;

/* ln x to 1e-10, for finite x of at least 1. */
RF_INLINE rf_vd rf_vd_log(rf_vd x)
{
    const rf_vu64 exponent = ((rf_vu64)x - 0x3fe6a09e667f3bcdu) >> 52; /* from sqrt(1/2) up */
    const rf_vd mantissa = (rf_vd)((rf_vu64)x - (exponent << 52));
    const rf_vd s = (mantissa - 1) / (mantissa + 1), square = s * s;
    rf_vd series = rf_vd_splat(2.0 / 11);
#pragma GCC unroll 5
    for (int odd = 9; odd > 0; odd -= 2)
        series = rf_vd_fma(series, square, rf_vd_splat(2.0 / odd));
    return ((rf_vd)(exponent | (rf_vu64)rf_vd_splat(0x1p52)) - 0x1p52) * M_LN2 + s * series;
}

/* The lanes of both, as floats. */
RF_INLINE rf_vf rf_vd_narrow(rf_vd low, rf_vd high)
{
    typedef float half __attribute__((vector_size(2 * RF_LANES)));
    const half a = __builtin_convertvector(low, half), b = __builtin_convertvector(high, half);
#if RF_LANES == 16
    return _mm512_insertf32x8(_mm512_castps256_ps512(a), b, 1);
#elif RF_LANES == 8
    return _mm256_set_m128(b, a);
#else
    return (rf_vf){a[0], a[1], b[0], b[1]};
#endif
}

/* sum + a * b */
RF_INLINE rf_vz rf_vz_mac(rf_vz sum, rf_vz a, rf_vz b)
{
    return (rf_vz){rf_vd_fma(-a.im, b.im, rf_vd_fma(a.re, b.re, sum.re)),
                   rf_vd_fma(a.im, b.re, rf_vd_fma(a.re, b.im, sum.im))};
}

RF_INLINE rf_vz rf_vz_times(rf_vz a, rf_vd factor)
{
    return (rf_vz){a.re * factor, a.im * factor};
}

RF_INLINE rf_vz rf_vz_conj(rf_vz a)
{
    return (rf_vz){a.re, -a.im};
}

RF_INLINE rf_vd rf_vz_norm(rf_vz a)
{
    return rf_vd_fma(a.im, a.im, a.re * a.re);
}
