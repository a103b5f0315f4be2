/* Moving values between the lanes of simd.h's vectors, and from rows into lanes. */
#pragma once

#include "common/math/simd.h"

/* for each set bit of a lane mask, lowest first */
#define RF_FOR_LANES(lane, mask)                                                                   \
    for (unsigned rest_##lane = (mask), (lane) = 0;                                                \
         rest_##lane && ((lane) = (unsigned)__builtin_ctz(rest_##lane), 1);                        \
         rest_##lane &= rest_##lane - 1)

/* The mask of the lanes below count. */
RF_INLINE unsigned rf_first_lanes(size_t count)
{
    return count >= RF_LANES ? RF_ALL_LANES : (1u << count) - 1;
}

RF_INLINE unsigned rf_count_lanes(unsigned mask)
{
#if RF_LANES == 4
    return (unsigned)(0x4332322132212110u >> 4 * mask) & 7; /* without a popcount instruction */
#else
    return (unsigned)__builtin_popcount(mask);
#endif
}

RF_INLINE unsigned rf_vequal(rf_vu a, rf_vu b)
{
#if RF_LANES == 16
    return rf_mask_lanes(_mm512_cmpeq_epi32_mask((rf_vraw)a, (rf_vraw)b));
#else
    return rf_vless(rf_vfloat(a == b), (rf_vf){0});
#endif
}

/* yes in the lanes of the mask, no in the others. */
RF_INLINE rf_vf rf_vblend(unsigned mask, rf_vf yes, rf_vf no)
{
#if RF_LANES == 16
    return _mm512_mask_blend_ps((__mmask16)mask, no, yes);
#else
    static const uint32_t bits[8] = {1, 2, 4, 8, 16, 32, 64, 128};
    rf_vu bit;
    memcpy(&bit, bits, sizeof bit);
    return rf_vselect((bit & mask) == bit, yes, no);
#endif
}

/* yes where a < b, otherwise no. */
RF_INLINE rf_vu rf_vif_less(rf_vf a, rf_vf b, rf_vu yes, rf_vu no)
{
#if RF_LANES == 16
    return (rf_vu)_mm512_mask_blend_ps(_mm512_cmp_ps_mask(a, b, _CMP_LT_OQ), (rf_vf)no, (rf_vf)yes);
#elif RF_LANES == 8
    return (rf_vu)_mm256_blendv_ps((rf_vf)no, (rf_vf)yes, (rf_vf)(a < b));
#else
    return (rf_vu)rf_vselect(a < b, (rf_vf)yes, (rf_vf)no);
#endif
}

/* Lane i gets v[index[i] % RF_LANES]. */
RF_INLINE rf_vf rf_vpermute(rf_vf v, rf_vu index)
{
#if RF_LANES == 16
    return _mm512_permutexvar_ps((rf_vraw)index, v);
#elif RF_LANES == 8
    return _mm256_permutevar8x32_ps(v, (rf_vraw)index);
#else
    return (rf_vf){v[index[0] % 4], v[index[1] % 4], v[index[2] % 4], v[index[3] % 4]};
#endif
}

RF_INLINE rf_vc rf_vc_permute(rf_vc v, rf_vu index)
{
    return (rf_vc){rf_vpermute(v.re, index), rf_vpermute(v.im, index)};
}

/* The set bits of each mask of eight, one to a hexadecimal digit, and the lowest last. */
extern const uint32_t rf_set_bits[256];

/* The index with which rf_vpermute packs the lanes of the mask to the front. */
RF_INLINE rf_vu rf_vpacking(unsigned mask)
{
#if RF_LANES == 16
    return (rf_vu)_mm512_maskz_compress_epi32((__mmask16)mask, (rf_vraw)rf_viota());
#else
    return rf_vsplat_u(rf_set_bits[mask]) >> 4 * rf_viota() & (RF_LANES - 1);
#endif
}

/* Four floats from each of the rows first, first + 4, ..., side by side. */
RF_INLINE rf_vf rf_vload_quads(const float *const rows[RF_LANES], size_t first, size_t offset)
{
#if RF_LANES == 16
    rf_vf v = _mm512_castps128_ps512(_mm_loadu_ps(rows[first] + offset));
    v = _mm512_insertf32x4(v, _mm_loadu_ps(rows[first + 4] + offset), 1);
    v = _mm512_insertf32x4(v, _mm_loadu_ps(rows[first + 8] + offset), 2);
    return _mm512_insertf32x4(v, _mm_loadu_ps(rows[first + 12] + offset), 3);
#elif RF_LANES == 8
    return _mm256_loadu2_m128(rows[first + 4] + offset, rows[first] + offset);
#else
    return rf_vload(rows[first] + offset);
#endif
}

/* out[i] gets complex value i of each lane's row. Far quicker than a gather for each. */
static inline void rf_vload_rows(const float *const rows[RF_LANES], size_t count, rf_vc *out)
{
    size_t i = 0;
#ifdef RF_X86
    for (; i < count && count >= 2; i += 2) {
        const size_t at = i + 2 <= count ? i : count - 2; /* an odd count ends with an overlap */
        const rf_vf a = rf_vload_quads(rows, 0, 2 * at), b = rf_vload_quads(rows, 1, 2 * at);
        const rf_vf c = rf_vload_quads(rows, 2, 2 * at), d = rf_vload_quads(rows, 3, 2 * at);
        const rf_vf ab0 = RF_X86(unpacklo_ps)(a, b), ab1 = RF_X86(unpackhi_ps)(a, b);
        const rf_vf cd0 = RF_X86(unpacklo_ps)(c, d), cd1 = RF_X86(unpackhi_ps)(c, d);
        out[at] = (rf_vc){RF_X86(shuffle_ps)(ab0, cd0, 0x44), RF_X86(shuffle_ps)(ab0, cd0, 0xee)};
        out[at + 1] =
            (rf_vc){RF_X86(shuffle_ps)(ab1, cd1, 0x44), RF_X86(shuffle_ps)(ab1, cd1, 0xee)};
    }
#endif
    for (; i < count; i++) {
        for (int lane = 0; lane < RF_LANES; lane++) {
            out[i].re[lane] = rows[lane][2 * i];
            out[i].im[lane] = rows[lane][2 * i + 1];
        }
    }
}
