/* The exponential of likelihoods, in vectors. */
#pragma once

#include "common/math/simd.h"

/* exp(-x) stops falling here, so that products with it keep clear of the slow subnormal numbers. */
enum { RF_DECAY_END = 60 };

/* exp(-x) to about 2e-7 (1 + |x|) of the result, for x above -80. */
RF_INLINE rf_vf rf_vdecay(rf_vf x)
{
    /* Taylor's series for 2^f, which is cut off at 1e-7 for |f| up to a half. */
    static const float series[] = {1.540353039e-4f,
                                   1.333355815e-3f,
                                   9.618129108e-3f,
                                   5.550410866e-2f,
                                   2.402265070e-1f,
                                   6.931471806e-1f,
                                   1.0f};
    const float rounder = 0x1.8p23f; /* leaves a whole number in the low bits of a sum */
    const rf_vf power = rf_vmin(x, rf_vsplat(RF_DECAY_END)) * -1.442695041f,
                whole = power + rounder;
    const rf_vf fraction = rf_vpolynomial(power - (whole - rounder), series, 7);
    return (rf_vf)((rf_vu)fraction + ((rf_vu)whole << 23));
}
