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

/* In the low half, with anything above. Processors have more ports for shuffles than shifts. */
RF_INLINE rf_vu64 rf_vhigh_half(rf_vu64 v)
{
#if RF_LANES < 16 && defined(RF_X86)
    return (rf_vu64)RF_X86(shuffle_epi32)((rf_vraw)v, 0xf5);
#else
    return v >> 32;
#endif
}

/* Each word sits in the low half of a 64-bit lane, whose high half is never looked at: that
 * spares the shuffles around every widening multiply. */
RF_INLINE void rf_philox_round_lanes(rf_vu64 c[4], rf_vu key0, rf_vu key1)
{
    const rf_vu64 p0 = rf_vmul_wide(c[0], (rf_vu64)rf_vsplat_u(RF_PHILOX_M0));
    const rf_vu64 p1 = rf_vmul_wide(c[2], (rf_vu64)rf_vsplat_u(RF_PHILOX_M1));
    c[0] = rf_vhigh_half(p1) ^ (c[1] ^ (rf_vu64)key0);
    c[1] = p1;
    c[2] = rf_vhigh_half(p0) ^ (c[3] ^ (rf_vu64)key1);
    c[3] = p0;
}

RF_INLINE rf_vu rf_vinterleave_low(rf_vu64 even, rf_vu64 odd)
{
#if RF_LANES == 16
    return (rf_vu)_mm512_mask_shuffle_epi32((rf_vraw)even, 0xaaaa, (rf_vraw)odd, _MM_PERM_CCAA);
#else
    return (rf_vu)((even & 0xffffffffu) | odd << 32);
#endif
}

/* rf_random_bits for `words` successive words, at most 2: out[4 * i + k] is part k of word i.
 * Two words at once keep the multipliers busy. */
RF_INLINE void rf_random_bits_lanes(uint64_t seed, rf_purpose purpose, rf_vposition position,
                                    uint32_t word, int words, rf_vu *out)
{
    rf_vu64 c[4][4];
#pragma GCC unroll 4
    for (int i = 0; i < 2 * words; i++) {
        c[i][0] = (rf_vu64)position.low >> (i % 2 ? 32 : 0);
        c[i][1] = (rf_vu64)position.high >> (i % 2 ? 32 : 0);
        c[i][2] = (rf_vu64)rf_vsplat_u(word + (uint32_t)i / 2);
        c[i][3] = (rf_vu64)rf_vsplat_u(purpose);
    }
#pragma GCC unroll 10
    for (uint32_t round = 0; round < RF_PHILOX_ROUNDS; round++) {
        const rf_vu key0 = rf_vsplat_u((uint32_t)seed + round * RF_PHILOX_W0);
        const rf_vu key1 = rf_vsplat_u((uint32_t)(seed >> 32) + round * RF_PHILOX_W1);
#pragma GCC unroll 4
        for (int i = 0; i < 2 * words; i++)
            rf_philox_round_lanes(c[i], key0, key1);
    }
#pragma GCC unroll 8
    for (int k = 0; k < 4 * words; k++)
        out[k] = rf_vinterleave_low(c[k / 4 * 2][k % 4], c[k / 4 * 2 + 1][k % 4]);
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
        const rf_vf fine = rf_vfloat((rf_vi)((b & 0x1feu) | 1u)) * 0x1p-40f;
        radius[i] = rf_vfma(rf_vfloat((rf_vi)(a >> 1)), rf_vsplat(0x1p-31f), fine);
    }
    rf_vminus_logs(radius, n);
    RF_UNROLLED
    for (int i = 0; i < n; i++) {
        radius[i] = (rf_vf)((rf_vu)rf_vsqrt(radius[i]) ^ (rf_vu)values[i].re << 31);
        x[i] = rf_vfloat((rf_vi)values[i].im) * 0x1p-32f;
        square[i] = x[i] * x[i];
    }
    rf_vpolynomials(square, n, cosine, 5, part);
    RF_UNROLLED
    for (int i = 0; i < n; i++)
        values[i].re = radius[i] * part[i];
    rf_vpolynomials(square, n, sine, 5, part);
    RF_UNROLLED
    for (int i = 0; i < n; i++)
        values[i].im = radius[i] * x[i] * part[i];
}

RF_INLINE void rf_store_bits(uint64_t seed, rf_purpose purpose, rf_vposition position, size_t word,
                             int words, rf_vc *out)
{
    rf_vu bits[8];
    rf_random_bits_lanes(seed, purpose, position, (uint32_t)word, words, bits);
    RF_UNROLLED
    for (int i = 0; i < 2 * words; i++)
        out[i] = (rf_vc){(rf_vf)bits[2 * i], (rf_vf)bits[2 * i + 1]};
}

/* rf_random_normals. out needs room for count rounded up to an even number. */
static inline void rf_random_normals_lanes(uint64_t seed, rf_purpose purpose, rf_vposition position,
                                           size_t count, rf_vc *out)
{
    const size_t words = (count + 1) / 2;
    size_t word = 0, i = 0;
    for (; word + 2 <= words; word += 2)
        rf_store_bits(seed, purpose, position, word, 2, out + 2 * word);
    for (; word < words; word++)
        rf_store_bits(seed, purpose, position, word, 1, out + 2 * word);
    for (; i + RF_BATCH <= 2 * words; i += RF_BATCH)
        rf_normals_from_bits(out + i, RF_BATCH);
    if (i < 2 * words)
        rf_normals_from_bits(out + i, 2);
}
