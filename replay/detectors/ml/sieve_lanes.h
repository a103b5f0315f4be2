/* A scan in 16 bits, which is twice as quick, and tells which groups of rows need the real one. */
#pragma once

#include "replay/detectors/ml/state_lanes.h"

/* Two parts to a lane, each in the low bits of a float that counts in whole numbers. */
RF_INLINE rf_vu *round_parts(const rf_vf *parts, size_t count, rf_vf scale, rf_vu *pairs)
{
    const rf_vf whole = rf_vsplat(0x1.8p23f);
    for (size_t i = 0; i < count; i += 2) {
        const rf_vf second = i + 1 < count ? parts[i + 1] : (rf_vf){0};
        *pairs++ = ((rf_vu)rf_vfma(parts[i], scale, whole) & 0xffff) |
                   (rf_vu)rf_vfma(second, scale, whole) << 16;
    }
    return pairs;
}

/* The parts' sizes add up to RF_SIEVE_RANGE, so no sum reaches 2^30. d->parts must be gathered.
 * Returns the scale of the sums against the metrics, or NaN where the parts cannot be scaled. */
static rf_vf start_sieve(detector *d, const rf_support *support)
{
    const size_t parts = rf_support_parts(support), of_z = 2 * (size_t)support->width;
    rf_vf size = {0};
    for (size_t i = 0; i < parts; i++)
        size += rf_vmax(d->parts[i], -d->parts[i]);
    const rf_vf scale = RF_SIEVE_RANGE / size;
    round_parts(d->parts + parts - of_z, of_z, scale,
                round_parts(d->parts, parts - of_z, scale, d->rough_parts));
    return scale * support->rough_scale + 0 * size;
}

RF_INLINE void add_rough_pairs(const rf_vu *parts, const uint32_t *coefficients, size_t from,
                               size_t to, rf_vu *sums)
{
    for (size_t pair = from; pair < to; pair++) {
        RF_UNROLLED
        for (size_t j = 0; j < RF_SCAN_GROUP; j++)
            sums[j] +=
                rf_vdot_halves(parts[pair], rf_vsplat_u(coefficients[pair * RF_SCAN_GROUP + j]));
    }
}

/* A sum that starts from this ends below zero if its metric can be within the limit. */
RF_INLINE rf_vu sieve_origin(const rf_support *support, rf_vf scale, rf_vf limit)
{
    const rf_vf most = rf_vsplat(0x1p30f),
                edge = rf_vfma(limit, scale, rf_vsplat(support->rough_error)) + 0 * scale;
    return (rf_vu) __builtin_convertvector(-rf_vmax(rf_vmin(edge, most), -most), rf_vi);
}

/* Whether a word of the group of rows from `start` does so in any lane. */
RF_INLINE bool passes_sieve(const detector *d, const rf_support *support, size_t start,
                            bool mirrored, rf_vu origin)
{
    const size_t pairs = rf_rough_pairs(support), of_gram = mirrored ? pairs - support->width : 0;
    const uint32_t *coefficients = support->rough + start * pairs;
    rf_vu energies[RF_SCAN_GROUP], sums[RF_SCAN_GROUP], signs = {0};
    RF_UNROLLED
    for (size_t j = 0; j < RF_SCAN_GROUP; j++)
        sums[j] = origin;
    add_rough_pairs(d->rough_parts, coefficients, 0, of_gram, sums);
    memcpy(energies, sums, sizeof sums);
    add_rough_pairs(d->rough_parts, coefficients, of_gram, pairs, sums);
    RF_UNROLLED
    for (size_t j = 0; j < RF_SCAN_GROUP; j++)
        signs |= mirrored ? sums[j] | (2 * energies[j] - sums[j]) : sums[j];
    return rf_vless(rf_vfloat((rf_vi)signs), (rf_vf){0});
}
