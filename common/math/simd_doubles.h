/* Vectors of doubles: rf_vd is as wide as those of simd.h, and rf_vdd has as many lanes. */
#pragma once

#include "common/math/simd.h"

enum { RF_DOUBLE_LANES = RF_LANES / 2 };

typedef double rf_vd __attribute__((vector_size(4 * RF_LANES)));

RF_INLINE rf_vd rf_vd_splat(double x)
{
    return x - (rf_vd){0};
}

RF_INLINE rf_vd rf_vd_load(const double *from)
{
    rf_vd v;
    memcpy(&v, from, sizeof v);
    return v;
}

RF_INLINE void rf_vd_store(double *to, rf_vd v)
{
    memcpy(to, &v, sizeof v);
}

/* a * b + c */
RF_INLINE rf_vd rf_vd_fma(rf_vd a, rf_vd b, rf_vd c)
{
#if RF_LANES > 4
    return RF_X86(fmadd_pd)(a, b, c);
#else
    return a * b + c;
#endif
}

RF_INLINE rf_vd rf_vd_min(rf_vd a, rf_vd b)
{
#ifdef RF_X86
    return RF_X86(min_pd)(a, b);
#else
    const rf_vu64 less = (rf_vu64)(a < b);
    return (rf_vd)((less & (rf_vu64)a) | (~less & (rf_vu64)b));
#endif
}

typedef struct {
    rf_vd half[2];
} rf_vdd;

typedef float rf_vf_half __attribute__((vector_size(2 * RF_LANES), may_alias));

#define RF_VDD_LANE(v, lane) ((v).half[(lane) / RF_DOUBLE_LANES][(lane) % RF_DOUBLE_LANES])

RF_INLINE rf_vdd rf_vdd_splat(double x)
{
    return (rf_vdd){{rf_vd_splat(x), rf_vd_splat(x)}};
}

RF_INLINE rf_vdd rf_vdd_widen(const rf_vf *from)
{
    const rf_vf_half *halves = (const rf_vf_half *)from;
#if RF_LANES > 4
    return (rf_vdd){{RF_X86(cvtps_pd)(halves[0]), RF_X86(cvtps_pd)(halves[1])}};
#else
    return (rf_vdd){
        {__builtin_convertvector(halves[0], rf_vd), __builtin_convertvector(halves[1], rf_vd)}};
#endif
}

RF_INLINE void rf_vdd_narrow(rf_vdd v, rf_vf *to)
{
    rf_vf_half *halves = (rf_vf_half *)to;
    halves[0] = __builtin_convertvector(v.half[0], rf_vf_half);
    halves[1] = __builtin_convertvector(v.half[1], rf_vf_half);
}

RF_INLINE rf_vdd rf_vdd_fma(rf_vdd a, rf_vdd b, rf_vdd c)
{
    return (rf_vdd){
        {rf_vd_fma(a.half[0], b.half[0], c.half[0]), rf_vd_fma(a.half[1], b.half[1], c.half[1])}};
}

/* c - a * b */
RF_INLINE rf_vdd rf_vdd_fnma(rf_vdd a, rf_vdd b, rf_vdd c)
{
    return rf_vdd_fma((rf_vdd){{-a.half[0], -a.half[1]}}, b, c);
}

RF_INLINE rf_vdd rf_vdd_min(rf_vdd a, rf_vdd b)
{
    return (rf_vdd){{rf_vd_min(a.half[0], b.half[0]), rf_vd_min(a.half[1], b.half[1])}};
}
