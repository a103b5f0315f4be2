#include "analysis/fit/mixture/likelihoods.h"

#include <math.h>

#include "analysis/fit/gaussian/line_of_sight.h"
#include "common/math/linalg.h"

void rf_couple_rows(const rf_component_density *density, const double complex *h,
                    double complex *couplings, double complex *pulls)
{
    const size_t nr = density->nr, nt = density->nt, links = nr * nt;
    for (size_t r = 0; r < nr; r++) {
        pulls[r] = 0;
        for (size_t a = r * nt; a < (r + 1) * nt; a++)
            pulls[r] += conj(h[a]) * density->towards[a];
        for (size_t s = r; s < nr; s++) {
            double complex sum = 0;
            for (size_t a = r * nt; a < (r + 1) * nt; a++) {
                double complex product = 0;
                for (size_t b = s * nt; b < (s + 1) * nt; b++)
                    product += density->precision[a * links + b] * h[b];
                sum += conj(h[a]) * product;
            }
            couplings[s * nr + r] = conj(sum);
            couplings[r * nr + s] = sum;
        }
    }
}

double complex rf_field_on_row(size_t nr, const double complex *couplings,
                               const double complex *pulls, const double complex *u, size_t row)
{
    double complex half = pulls[row];
    for (size_t other = 0; other < nr; other++)
        half -= other == row ? 0 : couplings[row * nr + other] * u[other];
    return 2 * half;
}

/* In a field of strength k, the mean of a phase factor is I1(k) / I0(k) long. Amos's bound
 * k / (1/2 + s), with s^2 = k^2 + 9/4, stands for that. It is exact at both ends, and its integral
 * s - 3/2 - log((1/2 + s) / 2) / 2 stands for log I0(k). */
static double settle_rows(size_t nr, const double complex *couplings, const double complex *pulls,
                          double complex *u)
{
    double entropy = 0;
    for (size_t r = 0; r < nr; r++) {
        const double complex field = rf_field_on_row(nr, couplings, pulls, u, r);
        const double s = sqrt(rf_norm2(field) + 2.25);
        u[r] = field / (0.5 + s);
        entropy += 2 / (0.5 + s) - 1 - log((0.5 + s) / 2) / 2; /* log I0(k) - k |u| */
    }
    return entropy;
}

void rf_likelihoods_plain(const rf_component_density *density, const rf_batch_values *h,
                          float *logs, rf_batch_values *turns, rf_batch_values *scratch)
{
    (void)scratch;
    const size_t nr = density->nr, nt = density->nt;
    for (size_t n = 0; n < RF_LIKELIHOOD_BATCH; n++) {
        double complex x[RF_MAX_FITTED_LINKS], couplings[RF_MAX_LINKS];
        double complex pulls[RF_MAX_ANTENNAS], u[RF_MAX_ANTENNAS] = {0};
        for (size_t link = 0; link < nr * nt; link++) {
            x[link] = CMPLX(h[link].re[n], h[link].im[n]);
            u[link / nt] += conj(x[link]) * density->mean[link];
        }
        for (size_t r = 0; r < nr; r++) /* each row starts as near to the mean as it can be */
            u[r] /= sqrt(rf_norm2(u[r]) + 1e-30);
        rf_couple_rows(density, x, couplings, pulls);
        double sum = 0;
        for (size_t sweep = 0; sweep < RF_MEAN_FIELD_SWEEPS; sweep++)
            sum = settle_rows(nr, couplings, pulls, u);
        for (size_t r = 0; r < nr; r++) {
            const double complex field = rf_field_on_row(nr, couplings, pulls, u, r);
            sum += creal(conj(u[r]) * (field / 2 + pulls[r]) - couplings[r * nr + r]);
            turns[r].re[n] = (float)creal(u[r]);
            turns[r].im[n] = (float)cimag(u[r]);
        }
        logs[n] = (float)(density->offset + sum);
    }
}
