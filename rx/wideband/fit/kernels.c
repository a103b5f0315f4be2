#include "rx/wideband/fit/kernels.h"

#include "common/math/linalg.h"

static float complex mix(float complex *out, rf_planes x, const float complex *carrier, size_t n)
{
    float complex sum = 0;
    for (size_t i = 0; i < n; i++) {
        sum += rf_planes_get(x, i);
        out[i] = rf_planes_get(x, i) * carrier[i];
    }
    return sum;
}

static void multiply(float complex *out, rf_rows a, rf_rows b, size_t terms, bool conjugate,
                     size_t n)
{
    for (size_t i = 0; i < n; i++) {
        out[i] = 0;
        for (size_t m = 0; m < terms; m++) {
            const float complex left = a.first[m * a.stride + i];
            out[i] += (conjugate ? conjf(left) : left) * b.first[m * b.stride + i];
        }
    }
}

static void combine(float complex *out, rf_rows rows, const float complex *factors, size_t n)
{
    for (size_t i = 0; i < n; i++) {
        out[i] = 0;
        for (size_t m = 0; m < n; m++)
            out[i] += factors[m] * rows.first[m * rows.stride + i];
    }
}

static rf_misfit subtract(float complex *y, const float complex *fitted,
                          const float complex *carrier, float complex dc, const float *weights,
                          float time, size_t n)
{
    rf_misfit sums = {0};
    for (size_t i = 0; i < n; i++) {
        y[i] -= dc * carrier[i] + fitted[i];
        sums.fitted += rf_norm2f(fitted[i]);
        sums.residual += rf_norm2f(y[i]);
        sums.held_out += weights[2 * i] * rf_norm2f(y[i]);
        sums.turn += (time + (float)i) * cimagf(conjf(fitted[i]) * y[i]);
    }
    return sums;
}

const rf_tap_kernels rf_tap_plain_kernels = {mix, multiply, combine, subtract};
