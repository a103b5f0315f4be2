#include "analysis/fit/envelope/laws.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sf_bessel.h>
#include <gsl/gsl_sf_gamma.h>
#include <math.h>
#include <stdbool.h>

#include "common/math/bisection.h"

const char *const rf_law_names[RF_LAWS] = {"rayleigh", "rice", "nakagami"};

/* Written with the scaled Bessel function and a square, so that nothing large cancels. */
static double rice_log_pdf(double k, double r)
{
    const double distance = sqrt(1 + k) * r - sqrt(k);
    return log(2 * (1 + k) * r * gsl_sf_bessel_I0_scaled(2 * sqrt(k * (1 + k)) * r)) -
           distance * distance;
}

static double nakagami_log_pdf(double m, double r)
{
    const double log_gamma_star = log(gsl_sf_gammastar(m)); /* what Stirling's formula leaves */
    return 0.5 * log(2 * m / M_PI) - log_gamma_star - log(r) + m * (2 * log(r) - (r - 1) * (r + 1));
}

double rf_law_log_pdf(rf_law_kind kind, double shape, double r)
{
    if (kind == RF_NAKAGAMI)
        return nakagami_log_pdf(shape, r);
    return kind == RF_RICE ? rice_log_pdf(shape, r) : log(2 * r) - r * r;
}

void rf_law_init(rf_law *law, rf_law_kind kind, double shape)
{
    *law = (rf_law){.kind = kind, .shape = shape};
    if (kind != RF_RICE)
        return;
    const double centre = sqrt(shape / (1 + shape)), reach = 6 / sqrt(1 + shape);
    law->from = fmax(centre - reach, 0);
    law->step = (centre + reach - law->from) / RF_LAW_CELLS;
    for (size_t i = 1; i <= RF_LAW_CELLS; i++) {
        const double r = law->from + (double)i * law->step;
        const double middle = exp(rice_log_pdf(shape, r - law->step / 2));
        law->pdf[i] = exp(rice_log_pdf(shape, r));
        law->cdf[i] =
            law->cdf[i - 1] + law->step / 6 * (law->pdf[i - 1] + 4 * middle + law->pdf[i]);
    }
}

/* By the cubic that has the table's values and slopes. */
static double rice_cdf(const rf_law *law, double r)
{
    const double place = (r - law->from) / law->step;
    if (place <= 0 || place >= RF_LAW_CELLS)
        return place <= 0 ? 0 : 1;
    const size_t i = (size_t)place;
    const double t = place - (double)i, u = 1 - t;
    return fmin(1, u * u * ((1 + 2 * t) * law->cdf[i] + t * law->step * law->pdf[i]) +
                       t * t * ((1 + 2 * u) * law->cdf[i + 1] - u * law->step * law->pdf[i + 1]));
}

static double nakagami_cdf(double m, double r)
{
    /* The series for the gamma function grows long with m, where Wilson and Hilferty's normal
     * cube root is already good to 0.005 / m. */
    if (m < 1000)
        return gsl_sf_gamma_inc_P(m, fmin(m * r * r, 50 * (m + 1)));
    return gsl_cdf_ugaussian_P((cbrt(r * r) - 1 + 1 / (9 * m)) * 3 * sqrt(m));
}

double rf_law_cdf(const rf_law *law, double r)
{
    if (law->kind == RF_NAKAGAMI)
        return nakagami_cdf(law->shape, r);
    return law->kind == RF_RICE ? rice_cdf(law, r) : -expm1(-r * r);
}

double rf_bessel_ratio(double x)
{
    return x < 1e-8 ? x / 2 : gsl_sf_bessel_I1_scaled(x) / gsl_sf_bessel_I0_scaled(x);
}

double rf_rice_variance(double k)
{
    if (k > 1e4)
        return (0.5 - 0.125 / k) / (1 + k);
    const double laguerre = gsl_sf_bessel_I0_scaled(k / 2) * (1 + k + k * rf_bessel_ratio(k / 2));
    return 1 - M_PI / 4 * laguerre * laguerre / (1 + k);
}

static double variance_excess(double k, void *wanted)
{
    return rf_rice_variance(k) - *(const double *)wanted;
}

double rf_rice_k_of_variance(double variance)
{
    const double least = 1e-4;
    if (variance >= rf_rice_variance(least))
        return 0;
    if (variance <= rf_rice_variance(RF_MAX_K))
        return RF_MAX_K;
    return rf_positive_root(variance_excess, &variance, least, RF_MAX_K);
}

typedef struct {
    double (*f)(double x, void *context);
    void *context;
    bool falls;
} root_search;

static bool is_below_root(double x, void *context)
{
    const root_search *s = context;
    return (s->f(x, s->context) > 0) == s->falls;
}

double rf_positive_root(double (*f)(double x, void *context), void *context, double low,
                        double high)
{
    root_search search = {f, context, f(low, context) > 0};
    const rf_interval found = rf_bisect(is_below_root, &search, (rf_interval){low, high}, 1 + 1e-8);
    return sqrt(found.low * found.high);
}
