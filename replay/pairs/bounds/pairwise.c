#include "replay/pairs/bounds/pairwise.h"

#include <math.h>

#include "replay/pairs/affinity.h"

/* The chance of at least n successes in 2n - 1 trials of chance p: the regularised incomplete
 * beta function I_p(n, n). */
static double majority(double p, size_t n)
{
    double term = pow(p, (double)n), sum = 0;
    for (size_t k = 0; k < n; k++) {
        sum += term;
        term *= (1 - p) * (double)(n + k) / (double)(k + 1);
    }
    return sum;
}

static double rayleigh(double c, size_t nr)
{
    const double mu = sqrt(c / (1 + c));
    return majority(0.5 / ((1 + c) * (1 + mu)), nr); /* (1 - mu) / 2, without the cancellation */
}

/* The logarithm of the Legendre function P_(m-1)(cosh x), by Mehler's integral. With t = x sin u
 * the integrand is smooth and periodic, so the midpoint rule converges exponentially. */
static double log_legendre(double m, double x)
{
    if (x == 0)
        return 0;
    const double order = m - 0.5;
    const int nodes = 8 + (int)(3 * sqrt((m + 1) * x));
    double sum = 0;
    for (int k = 0; k < nodes; k++) {
        const double u = M_PI_2 * (k + 0.5) / nodes, t = x * sin(u);
        sum += (exp(order * (t - x)) + exp(-order * (t + x))) * cos(u) /
               sqrt(expm1(-x - t) * expm1(t - x));
    }
    return (m - 1) * x + log(sum * x / (2 * nodes));
}

/* The logarithm of E exp(-|g + h|^2), for independent Nakagami-m variables of uniform phase whose
 * mean powers are m a and m b. */
static double log_nakagami_pair(double m, double a, double b)
{
    return log_legendre(m, 2 * asinh(sqrt(a * b / (1 + a + b)))) - m * log1p(a + b);
}

/* E exp(-s |Hd|^2). */
static double mgf(const rf_union_terms *terms, const double *key, double s)
{
    const double nr = (double)terms->nr, m = terms->nakagami_m;
    switch (terms->law) {
    case RF_DISTANCE_FIXED:
        return exp(-s * key[0]);
    case RF_DISTANCE_RAYLEIGH:
        return pow(1 + s * key[0], -nr);
    case RF_DISTANCE_CORRELATED:
        return rf_affinity_of_modes(terms->eigenvalues, NULL, terms->nr, s * key[0]);
    case RF_DISTANCE_GAUSSIAN:
        return rf_affinity_of_modes(key, key + terms->nr, terms->nr, s);
    default:
        return exp(nr * log_nakagami_pair(m, s * key[0] / m, s * key[1] / m));
    }
}

/* Craig's form of Q, with 1 / sin(theta) = cosh(t): the integral over t > 0 of
 * mgf(s cosh^2 t) / (pi cosh t). That is even and analytic, so the trapezoid rule gives ten digits
 * once the step resolves its peak, which is no narrower than 1 / sqrt(-log mgf(s)). */
static double craig(const rf_union_terms *terms, const double *key, double s)
{
    const double peak = mgf(terms, key, s);
    if (peak == 0)
        return 0;
    const double step = 1 / sqrt(25 - 2.5 * log(peak)), growth = exp(step);
    double sum = peak / 2, term = peak, exponential = 1;
    while (term > 1e-12 * sum) {
        exponential *= growth;
        const double c = (exponential + 1 / exponential) / 2;
        term = mgf(terms, key, s * c * c) / c;
        sum += term;
    }
    return sum * step / M_PI;
}

double rf_pairwise(const rf_union_terms *terms, rf_bound_formula formula, const double *key,
                   double s)
{
    if (formula == RF_BOUND_CHERNOFF)
        return mgf(terms, key, s) / 2;
    if (formula == RF_BOUND_GSM) /* N0 / (N0 + N0 + |d|^2) */
        return majority(1 / (2 + 4 * s * key[0]), terms->nr);
    if (terms->law == RF_DISTANCE_FIXED)
        return erfc(sqrt(s * key[0])) / 2;
    if (terms->law == RF_DISTANCE_RAYLEIGH)
        return rayleigh(s * key[0], terms->nr);
    return craig(terms, key, s);
}
