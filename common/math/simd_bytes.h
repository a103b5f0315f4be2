/* simd.h's vectors, taken as RF_BYTE_LANES signed bytes. */
#pragma once

#include "common/math/simd_moves.h"

enum { RF_BYTE_LANES = 4 * RF_LANES };

typedef int8_t rf_vb __attribute__((vector_size(RF_BYTE_LANES)));

RF_INLINE rf_vb rf_vbsplat(int8_t x)
{
    return x + (rf_vb){0};
}

#ifdef RF_X86
#define RF_BYTE_OPERATION(name, instruction, result)                                               \
    RF_INLINE rf_vb name(rf_vb a, rf_vb b)                                                         \
    {                                                                                              \
        return (rf_vb)RF_X86(instruction)((rf_vraw)a, (rf_vraw)b);                                 \
    }
#else
#define RF_BYTE_OPERATION(name, instruction, result)                                               \
    RF_INLINE rf_vb name(rf_vb a, rf_vb b)                                                         \
    {                                                                                              \
        for (int lane = 0; lane < RF_BYTE_LANES; lane++) {                                         \
            const int x = a[lane], y = b[lane], exact = (result);                                  \
            a[lane] = (int8_t)(exact < INT8_MIN ? INT8_MIN : exact > INT8_MAX ? INT8_MAX : exact); \
        }                                                                                          \
        return a;                                                                                  \
    }
#endif

/* These two saturate. */
RF_BYTE_OPERATION(rf_vbadd, adds_epi8, x + y)
RF_BYTE_OPERATION(rf_vbsubtract, subs_epi8, x - y)
/* These three take the bytes as unsigned. The last is a - b, or 0 if that is less. */
RF_BYTE_OPERATION(rf_vbmin, min_epu8, (uint8_t)x < (uint8_t)y ? x : y)
RF_BYTE_OPERATION(rf_vbmax, max_epu8, (uint8_t)x > (uint8_t)y ? x : y)
RF_BYTE_OPERATION(rf_vbexcess, subs_epu8, (uint8_t)x > (uint8_t)y ? (int8_t)(x - y) : 0)

typedef uint8_t rf_vbu __attribute__((vector_size(RF_BYTE_LANES)));

/* To be taken as unsigned, since -128 gives 128. */
RF_INLINE rf_vb rf_vbabs(rf_vb v)
{
#if RF_LANES > 4
    return (rf_vb)RF_X86(abs_epi8)((rf_vraw)v);
#else
    return rf_vbmin(v, (rf_vb)(-(rf_vbu)v));
#endif
}

/* The lanes of four vectors, one after the other. Each value must fit a byte. */
RF_INLINE rf_vb rf_vbpack(const rf_vi v[4])
{
#ifdef RF_X86
    enum { BLOCKS = RF_LANES / 4 }; /* of 16 bytes, which the instructions keep apart */
    const rf_vraw packed = RF_X86(packs_epi16)(RF_X86(packs_epi32)((rf_vraw)v[0], (rf_vraw)v[1]),
                                               RF_X86(packs_epi32)((rf_vraw)v[2], (rf_vraw)v[3]));
    return (rf_vb)rf_vpermute((rf_vf)packed, rf_viota() % BLOCKS * 4 + rf_viota() / BLOCKS);
#else
    rf_vb bytes = {0};
    for (int lane = 0; lane < RF_BYTE_LANES; lane++)
        bytes[lane] = (int8_t)v[lane / RF_LANES][lane % RF_LANES];
    return bytes;
#endif
}

/* Bit `lane` is set where the byte is negative. */
RF_INLINE uint64_t rf_vbsigns(rf_vb v)
{
#if RF_LANES == 16
    return _mm512_movepi8_mask((rf_vraw)v);
#elif defined(RF_X86)
    return (uint32_t)RF_X86(movemask_epi8)((rf_vraw)v);
#else
    uint64_t lanes = 0;
    for (int lane = 0; lane < RF_BYTE_LANES; lane++)
        lanes |= (uint64_t)(v[lane] < 0) << lane;
    return lanes;
#endif
}
