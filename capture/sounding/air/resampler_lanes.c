/* rf_resampler_pull, in vectors. */
#include "capture/sounding/air/resampler_kernel.h"
#include "common/math/simd.h"
#include "common/memory.h"

enum { VECTORS = RF_SINC_TAPS / RF_LANES };

/* history points at the first of RF_SINC_TAPS inputs; the output lies `fraction` after number
 * RF_SINC_HALF - 1. */
RF_INLINE void interpolate(const rf_resampler *r, const float *history, double fraction, float *out)
{
    const int phase = RF_MIN((int)(fraction * RF_SINC_PHASES), RF_SINC_PHASES - 1);
    const float weight = (float)(fraction * RF_SINC_PHASES - phase);
    rf_vf taps[VECTORS];
#pragma GCC unroll 8
    for (size_t v = 0; v < VECTORS; v++) {
        const rf_vf below = rf_vload(&r->table[phase][v * RF_LANES]);
        taps[v] = below + weight * (rf_vload(&r->table[phase + 1][v * RF_LANES]) - below);
    }
    for (size_t rail = 0; rail < r->rails; rail++, history += r->stride) {
        rf_vf sum = taps[0] * rf_vload(history);
#pragma GCC unroll 8
        for (size_t v = 1; v < VECTORS; v++)
            sum += taps[v] * rf_vload(history + v * RF_LANES);
        out[rail] = rf_vsum(sum);
    }
}

size_t RF_KERNEL(rf_resample)(rf_resampler *r, float complex *out)
{
    size_t count = 0;
    for (; count < r->block && r->next < r->end; count++, r->next++) {
        const double time = ((double)r->next - r->delay) / r->ratio, whole = floor(time);
        const int64_t first = (int64_t)whole - (RF_SINC_HALF - 1) - r->oldest;
        float *rails = (float *)out + count * r->rails;
        if (first + RF_SINC_TAPS > (int64_t)r->held)
            break;
        if (first < 0)
            memset(rails, 0, r->rails * sizeof *rails);
        else
            interpolate(r, r->history + first, time - whole, rails);
    }
    return count;
}
