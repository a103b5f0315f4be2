/* rf_likelihoods_plain, with one snapshot in each lane. */
#include "analysis/fit/mixture/likelihoods.h"
#include "common/limits.h"
#include "common/math/simd.h"

RF_INLINE rf_vc load(const rf_batch_values *values, size_t at)
{
    return (rf_vc){rf_vload(values->re + at), rf_vload(values->im + at)};
}

RF_INLINE void store(rf_batch_values *values, size_t at, rf_vc v)
{
    rf_vstore(values->re + at, v.re);
    rf_vstore(values->im + at, v.im);
}

RF_INLINE rf_vc splat(float complex z)
{
    return (rf_vc){rf_vsplat(crealf(z)), rf_vsplat(cimagf(z))};
}

RF_INLINE rf_vc scaled(rf_vc v, rf_vf factor)
{
    return (rf_vc){v.re * factor, v.im * factor};
}

/* h^H constants, for one row. */
RF_INLINE rf_vc project(const rf_batch_values *h, size_t at, const float complex *constants,
                        size_t nt)
{
    rf_vc sum = {{0}, {0}};
    for (size_t t = 0; t < nt; t++)
        sum = rf_vc_mac_conj(sum, load(&h[t], at), splat(constants[t]));
    return sum;
}

/* The couplings, negated, with 0 for those of a row with itself. Returns the sum of these. */
RF_INLINE rf_vf couple(const rf_component_density *density, const rf_batch_values *h, size_t at,
                       rf_batch_values *couplings)
{
    const size_t nr = density->nr, nt = density->nt;
    rf_vf own = {0};
    for (size_t r = 0; r < nr; r++) {
        for (size_t s = r; s < nr; s++) {
            rf_vc sum = {{0}, {0}}; /* of row s with row r, as the precision is Hermitian */
            for (size_t a = r * nt; a < (r + 1) * nt; a++) {
                rf_vc product = {{0}, {0}};
                for (size_t b = s * nt; b < (s + 1) * nt; b++)
                    product = rf_vc_mac(product, splat(density->precision[a * nr * nt + b]),
                                        load(&h[b], at));
                sum = rf_vc_mac_conj(sum, load(&h[a], at), product);
            }
            if (s == r) {
                own += sum.re;
                sum = (rf_vc){{0}, {0}};
            }
            store(&couplings[r * nr + s], at, (rf_vc){-sum.re, -sum.im});
            store(&couplings[s * nr + r], at, (rf_vc){-sum.re, sum.im});
        }
    }
    return own;
}

RF_INLINE rf_vc half_field(size_t nr, const rf_batch_values *row, size_t at, rf_vc pull,
                           const rf_vc *u)
{
    for (size_t other = 0; other < nr; other++)
        pull = rf_vc_mac(pull, load(&row[other], at), u[other]);
    return pull;
}

void RF_KERNEL(rf_likelihoods)(const rf_component_density *density, const rf_batch_values *h,
                               float *logs, rf_batch_values *turns, rf_batch_values *scratch)
{
    const size_t nr = density->nr, nt = density->nt;
    for (size_t at = 0; at < RF_LIKELIHOOD_BATCH; at += RF_LANES) {
        rf_vc pulls[RF_MAX_ANTENNAS], u[RF_MAX_ANTENNAS];
        rf_vf shrinks[RF_MAX_ANTENNAS];
        for (size_t r = 0; r < nr; r++) {
            pulls[r] = project(h + r * nt, at, density->towards + r * nt, nt);
            u[r] = project(h + r * nt, at, density->mean + r * nt, nt);
            u[r] = scaled(u[r], 1 / rf_vsqrt(rf_vc_add_norm(rf_vsplat(1e-30f), u[r])));
        }
        rf_vf sum = density->offset - couple(density, h, at, scratch);
        for (size_t sweep = 0; sweep < RF_MEAN_FIELD_SWEEPS; sweep++) {
            for (size_t r = 0; r < nr; r++) {
                const rf_vc half = half_field(nr, scratch + r * nr, at, pulls[r], u);
                shrinks[r] = 1 / (0.25f + rf_vsqrt(rf_vc_add_norm(rf_vsplat(0.5625f), half)));
                u[r] = scaled(half, shrinks[r]);
            }
        }
        for (size_t r = 0; r < nr; r++) {
            const rf_vc half = half_field(nr, scratch + r * nr, at, pulls[r], u);
            sum += u[r].re * (half.re + pulls[r].re) + u[r].im * (half.im + pulls[r].im);
            sum += shrinks[r] - 1 - 0.5f * rf_vminus_log(shrinks[r]);
            store(&turns[r], at, u[r]);
        }
        rf_vstore(logs + at, sum);
    }
}
