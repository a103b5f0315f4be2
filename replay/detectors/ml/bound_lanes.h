/* What can be said about all words of a support without looking at any.
 *
 * On the support, G = U^H D U with U unit upper triangular. With the centres c from U^H D c = z, a
 * word's metric is floor + sum d_i |(Ux)_i - c_i|^2, where floor = -sum d_i |c_i|^2. */
#pragma once

#include "replay/detectors/ml/state_lanes.h"

typedef struct {
    rf_vf *d, *inverse; /* [width] */
    rf_vf *lonely;      /* within a radius below this there is one word at most */
    rf_vc *u;           /* by columns, above the diagonal */
} factor;

RF_INLINE factor factor_of(const detector *d, const rf_support *support, size_t width)
{
    rf_vf *room = d->factors + support->factor_offset;
    return (factor){room, room + width, room + 2 * width, (rf_vc *)(room + 2 * width + 1)};
}

RF_INLINE rf_vc *column_of(factor f, size_t column)
{
    return f.u + column * (column - 1) / 2;
}

RF_INLINE rf_vc negated(rf_vc v)
{
    return (rf_vc){-v.re, -v.im};
}

/* The relative rounding error of a metric, with room to spare: sums over the received values form
 * G and z, and sums over the support's antennas form the rest. */
RF_INLINE float rounding(const detector *d)
{
    return 0x1p-24f * (float)(2 * d->received + 4 * d->index->widest + 8);
}

/* Unrolls a loop wholly where the width is one of WITH_WIDTH's constants. */
#define OVER_WIDTH _Pragma("GCC unroll 4")

/* G may be singular, as it is when a support is wider than nr. Raising its diagonal by the size
 * of its rounding keeps every d_i positive, and moves no metric by more than the margin allows.
 * Such a level merely prunes nothing. */
RF_INLINE void factorise(detector *d, const rf_support *support, size_t width)
{
    const factor f = factor_of(d, support, width);
    rf_vc scaled[RF_MAX_ANTENNAS]; /* d_i u_ij, of the column at hand */
    rf_vf nearest = rf_vsplat(INFINITY);
    OVER_WIDTH
    for (size_t j = 0; j < width; j++) {
        const size_t own = support->antennas[j];
        const rf_vf diagonal = d->gram[own * d->length + own].re;
        const rf_vf lift = rf_vfma(diagonal, rf_vsplat(rounding(d) / 2), rf_vsplat(1e-30f));
        rf_vc *column = column_of(f, j);
        rf_vf left = diagonal;
        for (size_t i = 0; i < j; i++) {
            rf_vc entry = d->gram[support->antennas[i] * d->length + own];
            for (size_t k = 0; k < i; k++)
                entry = rf_vc_mac_conj(entry, column_of(f, i)[k], negated(scaled[k]));
            scaled[i] = entry;
            column[i] = (rf_vc){entry.re * f.inverse[i], entry.im * f.inverse[i]};
            left = rf_vfnma(entry.im, column[i].im, rf_vfnma(entry.re, column[i].re, left));
        }
        f.d[j] = rf_vmax(left + lift, lift / 2);
        f.inverse[j] = 1 / f.d[j];
        nearest = rf_vmin(nearest, f.d[j] * support->spacing[j]);
    }
    /* Two words part at some level, where one of them lies at least half the spacing off. */
    *f.lonely = nearest / 4;
}

/* Returns the floor. */
RF_INLINE rf_vf find_centres(const detector *d, const rf_support *support, size_t width,
                             rf_vc *restrict centres)
{
    const factor f = factor_of(d, support, width);
    rf_vc unscaled[RF_MAX_ANTENNAS];
    rf_vf floor = {0};
    OVER_WIDTH
    for (size_t j = 0; j < width; j++) {
        rf_vc entry = d->z[support->antennas[j]];
        for (size_t i = 0; i < j; i++)
            entry = rf_vc_mac_conj(entry, column_of(f, j)[i], negated(unscaled[i]));
        const rf_vc centre = {entry.re * f.inverse[j], entry.im * f.inverse[j]};
        floor = rf_vfnma(entry.im, centre.im, rf_vfnma(entry.re, centre.re, floor));
        unscaled[j] = entry;
        centres[j] = centre;
    }
    return floor;
}

/* The least that a value no nearer to zero than `hole` can cost, where `best` would cost nothing.
 */
RF_INLINE rf_vf cost_of_hole(rf_vc best, float hole, rf_vf weight)
{
    const rf_vf short_by = rf_vmax(hole - rf_vsqrt(rf_vc_add_norm((rf_vf){0}, best)), (rf_vf){0});
    return weight * short_by * short_by;
}

/* What every word of the support costs above the floor, since none of its antennas is silent. This
 * rules out the supports that merely contain the antennas sent on. */
RF_INLINE rf_vf cost_of_holes(const detector *d, const rf_support *support, const rf_vc *centres)
{
    const size_t top = support->width - 1;
    const factor f = factor_of(d, support, support->width);
    const rf_vf upper = cost_of_hole(centres[top], support->holes[top], f.d[top]);
    if (top != 1)
        return upper;
    /* The lower antenna's best value and weight, with the upper one left free. */
    const rf_vc u = f.u[0], best = rf_vc_mac(centres[0], u, negated(centres[1]));
    const rf_vf weight = 1 / rf_vfma(rf_vc_add_norm((rf_vf){0}, u), f.inverse[1], f.inverse[0]);
    return rf_vmax(cost_of_hole(best, support->holes[0], weight), upper);
}

/* The lanes in which x, if it lies on this support, is the only word of it within the radius. This
 * costs more than a look at `lonely`, and passes more.
 *
 * Another word leaves x's path at some level, for a sibling at least s away. With x's own error e
 * there, that costs d (s - |e|)^2, which is at least d s^2 / 2 - d |e|^2. */
RF_INLINE unsigned certify(const detector *d, const rf_support *support, size_t width,
                           const rf_vc *centres, const rf_vc *x, rf_vf radius)
{
    const factor f = factor_of(d, support, width);
    unsigned certain = RF_ALL_LANES;
    OVER_WIDTH
    for (size_t above = 0; above < width; above++) {
        const size_t i = width - 1 - above;
        const rf_vc own = x[support->antennas[i]];
        rf_vc error = {own.re - centres[i].re, own.im - centres[i].im};
        for (size_t j = i + 1; j < width; j++)
            error = rf_vc_mac(error, column_of(f, j)[i], x[support->antennas[j]]);
        const rf_vf cost = f.d[i] * rf_vc_add_norm((rf_vf){0}, error);
        certain &= rf_vless(radius + cost, f.d[i] * (support->spacing[i] / 2));
        radius -= cost;
    }
    return certain;
}
