/* Vectors of RF_LANES 32-bit values, as wide as this file's compiler flags allow. A kernel is
 * written once, in a file *_lanes.c, which the build compiles at each width.
 *
 * + - * / & | ^ << >> and v[lane] work as for scalars, also with a scalar on one side. A cast
 * between vector types keeps the bits. rf_vfma is fused except in the portable version. */
#pragma once

#include <math.h>
#include <stdint.h>
#include <string.h>

#if defined(__AVX512F__) && defined(__AVX512DQ__)
#define RF_LANES 16
#define RF_KERNEL(name) name##_avx512
#define RF_X86(operation) _mm512_##operation
#elif defined(__AVX2__) && defined(__FMA__)
#define RF_LANES 8
#define RF_KERNEL(name) name##_avx2
#define RF_X86(operation) _mm256_##operation
#else
#define RF_LANES 4
#define RF_KERNEL(name) name##_portable
#ifdef __SSE2__
#define RF_X86(operation) _mm_##operation
#endif
#endif

#if RF_LANES > 4
#include <immintrin.h>
#elif defined(RF_X86)
#include <emmintrin.h>
#endif

enum { RF_ALL_LANES = (1 << RF_LANES) - 1 };

typedef float rf_vf __attribute__((vector_size(4 * RF_LANES)));
typedef int32_t rf_vi __attribute__((vector_size(4 * RF_LANES)));
typedef uint32_t rf_vu __attribute__((vector_size(4 * RF_LANES)));
typedef uint64_t rf_vu64 __attribute__((vector_size(4 * RF_LANES)));
typedef long long rf_vraw __attribute__((vector_size(4 * RF_LANES)));

typedef struct {
    rf_vf re, im;
} rf_vc;

#define RF_INLINE static inline __attribute__((always_inline))

RF_INLINE rf_vf rf_vsplat(float x)
{
    return x - (rf_vf){0};
}

RF_INLINE rf_vu rf_vsplat_u(uint32_t x)
{
    return x + (rf_vu){0};
}

/* At any alignment. */
RF_INLINE rf_vf rf_vload(const float *from)
{
    rf_vf v;
    memcpy(&v, from, sizeof v);
    return v;
}

RF_INLINE void rf_vstore(float *to, rf_vf v)
{
    memcpy(to, &v, sizeof v);
}

/* 0, 1, 2, ... */
RF_INLINE rf_vu rf_viota(void)
{
    static const uint32_t counting[16] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    rf_vu v;
    memcpy(&v, counting, sizeof v);
    return v;
}

RF_INLINE rf_vf rf_vfloat(rf_vi v)
{
    return __builtin_convertvector(v, rf_vf);
}

/* a * b + c */
RF_INLINE rf_vf rf_vfma(rf_vf a, rf_vf b, rf_vf c)
{
#if RF_LANES > 4
    return RF_X86(fmadd_ps)(a, b, c);
#else
    return a * b + c;
#endif
}

/* c - a * b */
RF_INLINE rf_vf rf_vfnma(rf_vf a, rf_vf b, rf_vf c)
{
#if RF_LANES > 4
    return RF_X86(fnmadd_ps)(a, b, c);
#else
    return c - a * b;
#endif
}

/* yes where `when`, the result of a comparison such as a < b, is true; otherwise no. */
RF_INLINE rf_vf rf_vselect(rf_vi when, rf_vf yes, rf_vf no)
{
    return (rf_vf)((when & (rf_vi)yes) | (~when & (rf_vi)no));
}

/* Like rf_vmax, gives b if either is NaN. */
RF_INLINE rf_vf rf_vmin(rf_vf a, rf_vf b)
{
#ifdef RF_X86
    return RF_X86(min_ps)(a, b);
#else
    return rf_vselect(a < b, a, b);
#endif
}

RF_INLINE rf_vf rf_vmax(rf_vf a, rf_vf b)
{
#ifdef RF_X86
    return RF_X86(max_ps)(a, b);
#else
    return rf_vselect(a > b, a, b);
#endif
}

RF_INLINE rf_vf rf_vsqrt(rf_vf v)
{
#ifdef RF_X86
    return RF_X86(sqrt_ps)(v);
#else
    for (int lane = 0; lane < RF_LANES; lane++)
        v[lane] = sqrtf(v[lane]);
    return v;
#endif
}

#if RF_LANES == 16
/* Every comparison's mask must be widened here. Left to itself, gcc 12 merges the comparison with
 * the widening, and may then spill 16 bits and reload 32, which invents lanes. */
RF_INLINE unsigned rf_mask_lanes(__mmask16 mask)
{
    __asm__("" : "+k"(mask));
    return mask;
}
#endif

/* Bit `lane` is set where a < b. */
RF_INLINE unsigned rf_vless(rf_vf a, rf_vf b)
{
#if RF_LANES == 16
    return rf_mask_lanes(_mm512_cmp_ps_mask(a, b, _CMP_LT_OQ));
#elif defined(RF_X86)
    return (unsigned)RF_X86(movemask_ps)((rf_vf)(a < b));
#else
    unsigned lanes = 0;
    for (int lane = 0; lane < RF_LANES; lane++)
        lanes |= (unsigned)(a[lane] < b[lane]) << lane;
    return lanes;
#endif
}

RF_INLINE float rf_vsum(rf_vf v)
{
#if RF_LANES == 16
    return _mm512_reduce_add_ps(v);
#elif RF_LANES == 8
    const __m128 four = _mm256_castps256_ps128(v) + _mm256_extractf128_ps(v, 1);
    const __m128 two = four + _mm_movehl_ps(four, four);
    return two[0] + two[1];
#else
    return (v[0] + v[2]) + (v[1] + v[3]);
#endif
}

/* The 64-bit products of the low halves. */
RF_INLINE rf_vu64 rf_vmul_wide(rf_vu64 a, rf_vu64 b)
{
#ifdef RF_X86
    return (rf_vu64)RF_X86(mul_epu32)((rf_vraw)a, (rf_vraw)b);
#else
    return (a & 0xffffffffu) * (b & 0xffffffffu);
#endif
}

/* With two signed halves in each lane, the sum of their two products. */
RF_INLINE rf_vu rf_vdot_halves(rf_vu a, rf_vu b)
{
#ifdef RF_X86
    return (rf_vu)RF_X86(madd_epi16)((rf_vraw)a, (rf_vraw)b);
#else
    return (rf_vu)(((rf_vi)(a << 16) >> 16) * ((rf_vi)(b << 16) >> 16) +
                   ((rf_vi)a >> 16) * ((rf_vi)b >> 16));
#endif
}

/* Functions of a few vectors at once, at most RF_BATCH, take each step for all of them before the
 * next. A processor overlaps such chains far better than one that follows the other. */
enum { RF_BATCH = 4 };
#define RF_UNROLLED _Pragma("GCC unroll 16")
#define RF_UNROLLED_BY_8 _Pragma("GCC unroll 8")

/* The polynomial whose coefficients are given, highest power first. */
RF_INLINE void rf_vpolynomials(const rf_vf *x, int n, const float *coefficients, int count,
                               rf_vf *sums)
{
    RF_UNROLLED
    for (int k = 0; k < count; k++) {
        const rf_vf coefficient = rf_vsplat(coefficients[k]);
        RF_UNROLLED
        for (int i = 0; i < n; i++)
            sums[i] = k == 0 ? coefficient : rf_vfma(sums[i], x[i], coefficient);
    }
}

RF_INLINE rf_vf rf_vpolynomial(rf_vf x, const float *coefficients, int count)
{
    rf_vf sum;
    rf_vpolynomials(&x, 1, coefficients, count, &sum);
    return sum;
}

/* Replaces each positive, normal x by -ln x, to about 3e-7 of the result. */
RF_INLINE void rf_vminus_logs(rf_vf *x, int n)
{
    /* Chebyshev's fit to -ln(1 + f) / f for 1 + f between sqrt(1/2) and sqrt(2). */
    static const float fit[] = {9.895350736e-02f,  -1.612624790e-01f, 1.727820607e-01f,
                                -1.991334788e-01f, 2.496890696e-01f,  -3.333460602e-01f,
                                5.000037506e-01f,  -9.999999681e-01f};
    rf_vf exponents[RF_BATCH], ratios[RF_BATCH];
    RF_UNROLLED
    for (int i = 0; i < n; i++) {
        const rf_vi exponent = ((rf_vi)x[i] - 0x3f3504f3) & ~0x7fffff;
        x[i] = (rf_vf)((rf_vi)x[i] - exponent) - 1.0f;
        exponents[i] = rf_vfloat(exponent);
    }
    rf_vpolynomials(x, n, fit, 8, ratios);
    RF_UNROLLED
    for (int i = 0; i < n; i++)
        x[i] = rf_vfnma(exponents[i], rf_vsplat(0.69314718056f * 0x1p-23f), x[i] * ratios[i]);
}

RF_INLINE rf_vf rf_vminus_log(rf_vf x)
{
    rf_vminus_logs(&x, 1);
    return x;
}

RF_INLINE rf_vc rf_vc_scale(rf_vc a, rf_vf factor)
{
    return (rf_vc){a.re * factor, a.im * factor};
}

/* sum + a * b */
RF_INLINE rf_vc rf_vc_mac(rf_vc sum, rf_vc a, rf_vc b)
{
    return (rf_vc){rf_vfnma(a.im, b.im, rf_vfma(a.re, b.re, sum.re)),
                   rf_vfma(a.im, b.re, rf_vfma(a.re, b.im, sum.im))};
}

/* sum + conj(a) * b */
RF_INLINE rf_vc rf_vc_mac_conj(rf_vc sum, rf_vc a, rf_vc b)
{
    return (rf_vc){rf_vfma(a.im, b.im, rf_vfma(a.re, b.re, sum.re)),
                   rf_vfnma(a.im, b.re, rf_vfma(a.re, b.im, sum.im))};
}

/* sum + |a|^2 */
RF_INLINE rf_vf rf_vc_add_norm(rf_vf sum, rf_vc a)
{
    return rf_vfma(a.im, a.im, rf_vfma(a.re, a.re, sum));
}
