#include "traces/models/correlation.h"

#include <gsl/gsl_integration.h>
#include <math.h>
#include <string.h>

#include "common/arrays/array.h"
#include "common/limits.h"
#include "common/math/linalg.h"
#include "common/memory.h"

static const double ROUNDING = 2e-3;

/* Sets r(m, n) for all m - n = distance, and its mirror image. */
static void set_diagonal(size_t n, size_t distance, double complex value, double complex *r)
{
    for (size_t i = 0; i + distance < n; i++) {
        r[(i + distance) * n + i] = value;
        r[i * n + i + distance] = conj(value);
    }
}

void rf_correlate_exponential(size_t n, double neighbours, double complex *r)
{
    for (size_t d = 0; d < n; d++)
        set_diagonal(n, d, pow(neighbours, (double)d), r);
}

void rf_correlate_clustered(size_t n, const rf_cluster *c, double complex *r)
{
    for (size_t d = 0; d < n; d++) {
        const double x = 2 * M_PI * c->spacing * (double)d, across = c->spread * x * cos(c->angle);
        set_diagonal(n, d, cexp(I * x * sin(c->angle)) / (1 + across * across / 2), r);
    }
}

/* The mean of exp(j x sin(angle)), in panels short against both the oscillation and the decay. */
static double complex laplace_mean(double x, const rf_cluster *c,
                                   const gsl_integration_glfixed_table *rule)
{
    const double scale = c->spread / M_SQRT2, reach = fmin(M_PI / scale, 36); /* in scales */
    const size_t panels = 16 + (size_t)(x * reach * scale / 8);
    double complex sum = 0;
    double total = 0;
    for (size_t p = 0; p < panels; p++)
        for (size_t i = 0; i < rule->n; i++) {
            double u, weight;
            gsl_integration_glfixed_point(reach * (double)p / (double)panels,
                                          reach * (double)(p + 1) / (double)panels, i, &u, &weight,
                                          rule);
            weight *= exp(-u);
            sum += weight * (cexp(I * x * sin(c->angle + u * scale)) +
                             cexp(I * x * sin(c->angle - u * scale)));
            total += 2 * weight;
        }
    return sum / total;
}

rf_status rf_correlate_laplace(size_t n, const rf_cluster *c, double complex *r, rf_error *err)
{
    gsl_integration_glfixed_table *rule = gsl_integration_glfixed_table_alloc(16);
    if (!rule)
        return rf_fail(err, "out of memory");
    for (size_t d = 0; d < n; d++)
        set_diagonal(n, d, laplace_mean(2 * M_PI * c->spacing * (double)d, c, rule), r);
    gsl_integration_glfixed_table_free(rule);
    return RF_OK;
}

static rf_status check_entries(size_t n, const double complex *r, rf_error *err)
{
    for (size_t i = 0; i < n * n; i++)
        if (!isfinite(cabs(r[i])))
            return rf_fail(err, "entry (%zu, %zu) is empty, NaN or infinite; give every entry",
                           i / n + 1, i % n + 1);
    for (size_t i = 0; i < n; i++) {
        if (!(cabs(r[i * n + i] - 1) <= ROUNDING))
            return rf_fail(err, "entry (%zu, %zu) is not 1, as a correlation matrix's diagonal is",
                           i + 1, i + 1);
        for (size_t j = 0; j < i; j++)
            if (!(cabs(r[i * n + j] - conj(r[j * n + i])) <= ROUNDING))
                return rf_fail(err, "entry (%zu, %zu) is not the conjugate of (%zu, %zu)", i + 1,
                               j + 1, j + 1, i + 1);
    }
    return RF_OK;
}

/* Rounding can take an eigenvalue of a nearly singular matrix below zero. Moving the matrix
 * towards the identity lifts it, and keeps the diagonal. */
static rf_status mend(size_t n, double complex *r, rf_error *err)
{
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j <= i; j++) {
            r[i * n + j] = i == j ? 1 : (r[i * n + j] + conj(r[j * n + i])) / 2;
            r[j * n + i] = conj(r[i * n + j]);
        }
    double values[RF_MAX_ANTENNAS];
    RF_TRY(rf_hermitian_eigen(n, r, values, NULL, err));
    if (!(values[0] >= -ROUNDING * sqrt((double)n)))
        return rf_fail(err, "has the eigenvalue %.3g, and a correlation matrix has none below 0",
                       values[0]);
    for (size_t i = 0; values[0] < 0 && i < n * n; i++)
        if (i % (n + 1))
            r[i] /= 1 - values[0];
    return RF_OK;
}

rf_status rf_correlation_load(const char *path, size_t n, double complex *r, rf_error *err)
{
    rf_array_info info;
    double complex *values = rf_array_load(path, NULL, RF_MAX_LINKS, &info, err);
    if (!values)
        return err->status;
    const bool fits = info.rank == 2 && info.shape[0] == n && info.shape[1] == n;
    if (fits)
        memcpy(r, values, n * n * sizeof *r);
    free(values);
    if (!fits)
        return rf_fail(err, "%s: %zu antennas need a %zux%zu correlation matrix", path, n, n, n);
    if (check_entries(n, r, err) != RF_OK || mend(n, r, err) != RF_OK)
        return rf_blame(err, "%s", path);
    return RF_OK;
}
