/* The draws of random.h in vectors: each lane has a position of its own. */
#pragma once

#include "common/math/random.h"
#include "common/math/simd.h"

typedef struct {
    rf_vu low, high;
} rf_vposition;

/* base + offset, lane by lane. */
RF_INLINE rf_vposition rf_vpositions(uint64_t base, rf_vu offset)
{
    const rf_vu low = (uint32_t)base + offset;
    return (rf_vposition){low, (uint32_t)(base >> 32) - (rf_vu)(low < offset)};
}

RF_INLINE rf_vu rf_vinterleave_low(rf_vu64 even, rf_vu64 odd)
{
#if RF_LANES == 16
    return (rf_vu)_mm512_mask_shuffle_epi32((rf_vraw)even, 0xaaaa, (rf_vraw)odd, _MM_PERM_CCAA);
#else
    return (rf_vu)((even & 0xffffffffu) | odd << 32);
#endif
}

typedef struct {
    rf_vu high, low;
} rf_vproduct;

RF_INLINE rf_vproduct rf_vmultiply(rf_vu v, uint32_t factor)
{
    const rf_vu64 wide = (rf_vu64)rf_vsplat_u(factor);
#if RF_LANES < 16 && defined(RF_X86)
    const rf_vraw raw = (rf_vraw)v;
    const rf_vf first = (rf_vf)rf_vmul_wide((rf_vu64)RF_X86(unpacklo_epi32)(raw, raw), wide);
    const rf_vf second = (rf_vf)rf_vmul_wide((rf_vu64)RF_X86(unpackhi_epi32)(raw, raw), wide);
    return (rf_vproduct){(rf_vu)RF_X86(shuffle_ps)(first, second, 0xdd),
                         (rf_vu)RF_X86(shuffle_ps)(first, second, 0x88)};
#else
    const rf_vu64 even = rf_vmul_wide((rf_vu64)v, wide), odd = rf_vmul_wide((rf_vu64)v >> 32, wide);
#if RF_LANES == 16
    const rf_vraw high =
        _mm512_mask_shuffle_epi32((rf_vraw)odd, 0x5555, (rf_vraw)even, _MM_PERM_DDBB);
#else
    const rf_vu high = rf_vinterleave_low(even >> 32, odd >> 32);
#endif
    return (rf_vproduct){(rf_vu)high, rf_vinterleave_low(even, odd)};
#endif
}

/* A Philox counter in each lane. Its four parts end as 128 random bits, or two complex normals. */
typedef union {
    rf_vu bits[4];
    rf_vc normals[2];
} rf_vcounter;

/* Rounds `first` and `first` + 1. */
RF_INLINE void rf_philox_two_rounds(uint64_t seed, uint32_t first, rf_vu a, rf_vu b, rf_vu c,
                                    rf_vu d, rf_vcounter *out)
{
    RF_UNROLLED
    for (uint32_t round = 0; round < 2; round++) {
        const rf_vproduct p0 = rf_vmultiply(a, RF_PHILOX_M0), p1 = rf_vmultiply(c, RF_PHILOX_M1);
        a = p1.high ^ (b ^ ((uint32_t)seed + (first + round) * RF_PHILOX_W0));
        c = p0.high ^ (d ^ ((uint32_t)(seed >> 32) + (first + round) * RF_PHILOX_W1));
        b = p1.low;
        d = p0.low;
    }
    out->bits[0] = a;
    out->bits[1] = b;
    out->bits[2] = c;
    out->bits[3] = d;
}

/* That many words at a position, after two rounds, half of which they share. */
RF_INLINE void rf_start_counters(uint64_t seed, rf_purpose purpose, rf_vposition position,
                                 uint32_t first, size_t words, rf_vcounter *out)
{
    for (uint32_t word = 0; word < words; word++)
        rf_philox_two_rounds(seed, 0, position.low, position.high, rf_vsplat_u(first + word),
                             rf_vsplat_u(purpose), out + word);
}

#if RF_LANES < 16 && defined(RF_X86)
/* rf_philox_two_rounds with fewer shuffles. The even and the odd lanes stay apart between the
 * rounds, and come together with the middle two of each four swapped. Doing so twice puts that
 * right. */
RF_INLINE void rf_philox_swapping_rounds(uint64_t seed, uint32_t first, rf_vcounter *c)
{
    const rf_vu64 factors[2] = {(rf_vu64)rf_vsplat_u(RF_PHILOX_M0),
                                (rf_vu64)rf_vsplat_u(RF_PHILOX_M1)};
    const uint32_t keys[2] = {(uint32_t)seed, (uint32_t)(seed >> 32)},
                   steps[2] = {RF_PHILOX_W0, RF_PHILOX_W1};
    rf_vu64 even[2][2], odd[2][2]; /* the products of [round][half] */
    RF_UNROLLED
    for (size_t h = 0; h < 2; h++) {
        even[0][h] = rf_vmul_wide((rf_vu64)c->bits[2 * h], factors[h]);
        odd[0][h] = rf_vmul_wide((rf_vu64)c->bits[2 * h] >> 32, factors[h]);
    }
    RF_UNROLLED
    for (size_t h = 0; h < 2; h++) {
        const rf_vu64 keyed = (rf_vu64)(c->bits[2 * h + 1] ^ (keys[h] + first * steps[h]));
        even[1][h] = rf_vmul_wide(even[0][1 - h] >> 32 ^ keyed, factors[h]);
        odd[1][h] = rf_vmul_wide((odd[0][1 - h] ^ keyed) >> 32, factors[h]);
    }
#define RF_HALVES(round, h, which)                                                                 \
    (rf_vu) RF_X86(shuffle_ps)((rf_vf)even[round][h], (rf_vf)odd[round][h], which)
    RF_UNROLLED
    for (size_t h = 0; h < 2; h++) {
        c->bits[2 * h] = RF_HALVES(1, 1 - h, 0xdd) ^
                         (RF_HALVES(0, 1 - h, 0x88) ^ (keys[h] + (first + 1) * steps[h]));
        c->bits[2 * h + 1] = RF_HALVES(1, 1 - h, 0x88);
    }
}
_Static_assert(RF_PHILOX_ROUNDS % 4 == 2, "the lanes must be swapped an even number of times");
#else
RF_INLINE void rf_philox_swapping_rounds(uint64_t seed, uint32_t first, rf_vcounter *c)
{
    rf_philox_two_rounds(seed, first, c->bits[0], c->bits[1], c->bits[2], c->bits[3], c);
}
#endif

/* Each round waits for the one before, so all counters take a few before any goes on. The more
 * there are, the better that keeps the multipliers busy. */
RF_INLINE void rf_finish_counters(uint64_t seed, size_t count, rf_vcounter *counters)
{
    for (uint32_t round = 2; round < RF_PHILOX_ROUNDS; round += 2)
        for (rf_vcounter *c = counters; c < counters + count; c++)
            rf_philox_swapping_rounds(seed, round, c);
}

/* rf_random_bits for word 0. */
RF_INLINE rf_vcounter rf_random_bits_lanes(uint64_t seed, rf_purpose purpose, rf_vposition position)
{
    rf_vcounter c;
    rf_start_counters(seed, purpose, position, 0, 1, &c);
    RF_UNROLLED
    for (uint32_t round = 2; round < RF_PHILOX_ROUNDS; round += 2)
        rf_philox_two_rounds(seed, round, c.bits[0], c.bits[1], c.bits[2], c.bits[3], &c);
    return c;
}

/* Box-Muller, as random.c defines it, in place: each of n values holds its 64 bits at first. */
RF_INLINE void rf_normals_from_bits(rf_vc *values, int n)
{
    /* Chebyshev's fits to sin(pi x) / x and cos(pi x) in x^2, for |x| up to 1/2. */
    static const float sine[] = {7.765591224e-02f, -5.982904113e-01f, 2.550077387f, -5.167710077f,
                                 3.141592640f};
    static const float cosine[] = {2.196824236e-01f, -1.331872973f, 4.058410791f, -4.934792802f,
                                   9.999999530e-01f};
    rf_vf radius[RF_BATCH], x[RF_BATCH], square[RF_BATCH], part[RF_BATCH];
    RF_UNROLLED
    for (int i = 0; i < n; i++) {
        const rf_vu a = (rf_vu)values[i].re, b = (rf_vu)values[i].im;
        const rf_vf fine =
            (rf_vf)((b & 0x1feu) | 0x37000001u) - 0x1p-17f; /* whose last bit is 2^-40 */
        radius[i] = rf_vfma(rf_vfloat((rf_vi)(a >> 1)), rf_vsplat(0x1p-31f), fine);
    }
    rf_vminus_logs(radius, n);
    RF_UNROLLED
    for (int i = 0; i < n; i++) {
        radius[i] = rf_vsqrt(radius[i]);
        x[i] = rf_vfloat((rf_vi)values[i].im) * 0x1p-32f;
        square[i] = x[i] * x[i];
    }
    rf_vpolynomials(square, n, cosine, 5, part);
    RF_UNROLLED
    for (int i = 0; i < n; i++) { /* the root is slow, so nothing asks for it sooner */
        radius[i] = (rf_vf)((rf_vu)radius[i] ^ (rf_vu)values[i].re << 31);
        values[i].re = radius[i] * part[i];
    }
    rf_vpolynomials(square, n, sine, 5, part);
    RF_UNROLLED
    for (int i = 0; i < n; i++)
        values[i].im = radius[i] * x[i] * part[i];
}

RF_INLINE void rf_normals_from_counters(size_t count, rf_vcounter *counters)
{
    rf_vc *values = (rf_vc *)counters;
    size_t i = 0;
    for (; i + RF_BATCH <= 2 * count; i += RF_BATCH)
        rf_normals_from_bits(values + i, RF_BATCH);
    if (i < 2 * count)
        rf_normals_from_bits(values + i, 2);
}

/* rf_random_normals. out needs room for count rounded up to an even number. */
RF_INLINE void rf_random_normals_inline(uint64_t seed, rf_purpose purpose, rf_vposition position,
                                        size_t count, rf_vc *out)
{
    const size_t words = (count + 1) / 2;
    rf_start_counters(seed, purpose, position, 0, words, (rf_vcounter *)out);
    rf_finish_counters(seed, words, (rf_vcounter *)out);
    rf_normals_from_counters(words, (rf_vcounter *)out);
}

/* The same as a call, for all but the innermost loops. */
static inline void rf_random_normals_lanes(uint64_t seed, rf_purpose purpose, rf_vposition position,
                                           size_t count, rf_vc *out)
{
    rf_random_normals_inline(seed, purpose, position, count, out);
}
