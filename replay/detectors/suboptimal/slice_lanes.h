/* alphabets.h in vectors. */
#pragma once

#include "common/math/simd_moves.h"
#include "replay/detectors/suboptimal/kernels.h"

RF_INLINE rf_vu slice(const rf_alphabet *alphabet, rf_vc value)
{
    rf_vf least = rf_vsplat(INFINITY);
    rf_vu nearest = {0};
    for (uint32_t i = 0; i < alphabet->count; i++) {
        const rf_vc error = {value.re - alphabet->values[i][0], value.im - alphabet->values[i][1]};
        const rf_vf distance = rf_vfma(error.im, error.im, error.re * error.re);
        nearest = rf_vif_less(distance, least, rf_vsplat_u(i), nearest);
        least = rf_vmin(distance, least);
    }
    return nearest;
}

RF_INLINE void give_labels(const rf_vector_trials *trials, rf_vu numbers)
{
    for (int lane = 0; lane < RF_LANES; lane++)
        trials->labels[lane] = trials->detector->alphabets.labels[numbers[lane]];
}
