#include "common/math/simd_moves.h"
#include "rx/wideband/fit/kernels.h"

enum {
    STEP = RF_LANES / 2, /* complex values in a vector */
    ABREAST = 4,         /* vectors that are summed side by side */
    RUN = ABREAST * STEP,
};

RF_INLINE rf_vf load(const float complex *from)
{
    return rf_vload((const float *)from);
}

/* Each value times i. */
RF_INLINE rf_vf quarter_turn(rf_vf v)
{
    return (rf_vf)((rf_vu)rf_vpermute(v, rf_viota() ^ 1) ^ ~rf_viota() << 31);
}

/* sum + (re + i im) * b, where re and im hold each part twice. */
RF_INLINE rf_vf multiply_add(rf_vf re, rf_vf im, rf_vf b, rf_vf sum)
{
    return rf_vfma(re, b, rf_vfma(im, quarter_turn(b), sum));
}

static float complex mix(float complex *out, rf_planes x, const float complex *carrier, size_t n)
{
    rf_vf sum_re = {0}, sum_im = {0};
    size_t i = 0;
    for (; i + RF_LANES <= n; i += RF_LANES) {
        const rf_vf re = rf_vload(x.re + i), im = rf_vload(x.im + i);
        sum_re += re;
        sum_im += im;
        RF_UNROLLED
        for (unsigned half = 0; half < RF_LANES; half += STEP) {
            const rf_vu twice = (rf_viota() >> 1) + half;
            rf_vstore((float *)(out + i + half),
                      multiply_add(rf_vpermute(re, twice), rf_vpermute(im, twice),
                                   load(carrier + i + half), (rf_vf){0}));
        }
    }
    return CMPLXF(rf_vsum(sum_re), rf_vsum(sum_im)) +
           rf_tap_plain_kernels.mix(out + i, rf_planes_at(x, (ptrdiff_t)i), carrier + i, n - i);
}

static void multiply(float complex *out, rf_rows a, rf_rows b, size_t terms, bool conjugate,
                     size_t n)
{
    const float sign = conjugate ? -1 : 1;
    size_t i = 0;
    for (; i + RUN <= n; i += RUN, a.first += RUN, b.first += RUN) {
        rf_vf by_re[ABREAST] = {0}, by_im[ABREAST] = {0};
        for (size_t m = 0; m < terms; m++) {
            RF_UNROLLED
            for (size_t v = 0; v < ABREAST; v++) {
                const rf_vf left = load(a.first + m * a.stride + v * STEP);
                const rf_vf right = load(b.first + m * b.stride + v * STEP);
                by_re[v] = rf_vfma(rf_vpermute(left, rf_viota() & ~1u), right, by_re[v]);
                by_im[v] = rf_vfma(rf_vpermute(left, rf_viota() | 1), right, by_im[v]);
            }
        }
        RF_UNROLLED
        for (size_t v = 0; v < ABREAST; v++)
            rf_vstore((float *)(out + i + v * STEP),
                      rf_vfma(rf_vsplat(sign), quarter_turn(by_im[v]), by_re[v]));
    }
    if (i < n)
        rf_tap_plain_kernels.multiply(out + i, a, b, terms, conjugate, n - i);
}

/* The last vectors overlap, and write the same values again. */
static void combine(float complex *out, rf_rows rows, const float complex *factors, size_t n)
{
    if (n < STEP)
        rf_tap_plain_kernels.combine(out, rows, factors, n);
    for (size_t i = 0; n >= STEP && i < n; i += RUN) {
        rf_vf by_re[ABREAST] = {0}, by_im[ABREAST] = {0};
        for (size_t m = 0; m < n; m++) {
            RF_UNROLLED
            for (size_t v = 0; v < ABREAST; v++) {
                const rf_vf values =
                    load(rows.first + m * rows.stride + RF_MIN(i + v * STEP, n - STEP));
                by_re[v] = rf_vfma(rf_vsplat(crealf(factors[m])), values, by_re[v]);
                by_im[v] = rf_vfma(rf_vsplat(cimagf(factors[m])), values, by_im[v]);
            }
        }
        RF_UNROLLED
        for (size_t v = 0; v < ABREAST; v++)
            rf_vstore((float *)(out + RF_MIN(i + v * STEP, n - STEP)),
                      by_re[v] + quarter_turn(by_im[v]));
    }
}

static rf_misfit subtract(float complex *y, const float complex *fitted,
                          const float complex *carrier, float complex dc, const float *weights,
                          float time, size_t n)
{
    const rf_vf dc_re = rf_vsplat(crealf(dc)), dc_im = rf_vsplat(cimagf(dc));
    rf_vf signal = {0}, residual = {0}, held_out = {0}, turn = {0};
    rf_vf times = time + rf_vfloat((rf_vi)(rf_viota() >> 1));
    size_t i = 0;
    for (; i + STEP <= n; i += STEP, times += (float)STEP) {
        const rf_vf wave = load(fitted + i);
        const rf_vf left = load(y + i) - multiply_add(dc_re, dc_im, load(carrier + i), wave);
        rf_vstore((float *)(y + i), left);
        signal = rf_vfma(wave, wave, signal);
        residual = rf_vfma(left, left, residual);
        held_out = rf_vfma(left * left, rf_vload(weights + 2 * i), held_out);
        turn = rf_vfma(quarter_turn(wave) * left, times, turn);
    }
    const rf_misfit rest = rf_tap_plain_kernels.subtract(y + i, fitted + i, carrier + i, dc,
                                                         weights + 2 * i, time + (float)i, n - i);
    return (rf_misfit){rest.fitted + rf_vsum(signal), rest.residual + rf_vsum(residual),
                       rest.held_out + rf_vsum(held_out), rest.turn + rf_vsum(turn)};
}

const rf_tap_kernels RF_KERNEL(rf_tap_kernels) = {mix, multiply, combine, subtract};
