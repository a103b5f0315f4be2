/* The kernel of confusion.h, in vectors. */
#include "common/math/decay_lanes.h"
#include "replay/design/cost/confusion.h"

/* Four vectors at a time keep the multipliers busy. */
enum { VECTORS = 4, GROUP = VECTORS * RF_LANES };

RF_INLINE rf_vf feature(const rf_confusion *pair, const float *grams, size_t term, size_t v)
{
    return rf_vload(&grams[(size_t)pair->features[term] * RF_GRAMS_BLOCK + v * RF_LANES]);
}

static void add_lanes(double *sums, rf_vf v)
{
    for (size_t lane = 0; lane < RF_LANES; lane++)
        sums[lane] += v[lane];
}

float RF_KERNEL(rf_confusion)(const rf_confusion *request)
{
    const rf_confusion pair = *request;
    const rf_grams sample = *pair.sample;
    rf_vf sum = {0};
    bool met = false;
    for (size_t s = 0; s < sample.count; s += GROUP) {
        const size_t within = s % RF_GRAMS_BLOCK;
        const float *grams = &sample.grams[(s - within) * sample.nt * sample.nt + within];
        rf_vf x[VECTORS] = {{0}};
        for (size_t term = 0; term < pair.terms; term++)
#pragma GCC unroll 4
            for (size_t v = 0; v < VECTORS; v++)
                x[v] = rf_vfma(rf_vsplat(pair.factors[term]), feature(&pair, grams, term, v), x[v]);
        if (!rf_vless(rf_vmin(rf_vmin(x[0], x[1]), rf_vmin(x[2], x[3])), rf_vsplat(pair.reach)))
            continue;

#pragma GCC unroll 4
        for (size_t v = 0; v < VECTORS; v++) {
            /* Rounding can take the distance below 0 on a singular channel. */
            x[v] = rf_vdecay(rf_vmax(x[v], rf_vsplat(0))) *
                   rf_vload(&sample.weights[s + v * RF_LANES]);
            sum += x[v];
            if (pair.tally)
                add_lanes(&pair.tally[s + v * RF_LANES], x[v]);
        }
        for (size_t term = 0; term < pair.terms && pair.moments; term++) {
            rf_vf moment = met ? rf_vload(&pair.moments[term * RF_LANES]) : rf_vsplat(0);
#pragma GCC unroll 4
            for (size_t v = 0; v < VECTORS; v++)
                moment = rf_vfma(x[v], feature(&pair, grams, term, v), moment);
            rf_vstore(&pair.moments[term * RF_LANES], moment);
        }
        met = true;
    }
    for (size_t term = 0; term < pair.terms && pair.moments && met; term++)
        pair.moments[term] = rf_vsum(rf_vload(&pair.moments[term * RF_LANES]));
    return rf_vsum(sum);
}
