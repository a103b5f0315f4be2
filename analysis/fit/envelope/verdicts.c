#include "analysis/fit/envelope/verdicts.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sf_gamma.h>
#include <gsl/gsl_sf_hyperg.h>
#include <math.h>

static const double LEVEL = 0.05; /* a smaller chance refutes */
/* No measurement follows a law exactly, so these pass however long the trace: 1% in the variance,
 * 0.2% in the skew, and a decibel between the variances of two links. */
static const double VARIANCE_SLACK = 0.01, SKEW_SLACK = 0.002, LINK_SLACK = 0.23;
/* Above this K, the skews of Rice's and Nakagami's laws differ by less than the slack. */
static const double ALIKE_K = 200;

/* E r^(2 order), for a mean square of 1. */
static double law_moment(rf_law_kind kind, double shape, double order)
{
    if (kind == RF_NAKAGAMI)
        return exp(gsl_sf_lnpoch(shape, order) - order * log(shape));
    return tgamma(1 + order) * gsl_sf_hyperg_1F1(-order, 1, -shape) / pow(1 + shape, order);
}

static double nakagami_excess(double m, void *variance)
{
    return 1 - pow(law_moment(RF_NAKAGAMI, m, 0.5), 2) - *(const double *)variance;
}

/* That of the law which has this variance, or comes nearest. */
static double law_skew(rf_law_kind kind, double log_variance)
{
    double variance = exp(log_variance);
    const double shape = kind == RF_NAKAGAMI
                             ? rf_positive_root(nakagami_excess, &variance, 1e-4, 10 * ALIKE_K)
                             : rf_rice_k_of_variance(variance);
    const double mean = law_moment(kind, shape, 0.5), root = law_moment(kind, shape, 0.25);
    return log((1 - root * root / mean) / (1 - mean * mean));
}

static double two_sided_chance(double excess, double error, double freedom)
{
    if (!(excess > 0 && isfinite(error)))
        return 1;
    return error > 0 ? 2 * gsl_cdf_tdist_Q(excess / error, freedom) : 0;
}

/* The law's skew follows the estimate of the variance, so the test is of what that leaves. */
static double skew_chance(const rf_envelope_series *series, rf_law_kind kind, double log_variance)
{
    if (exp(log_variance) < rf_rice_variance(ALIKE_K))
        return 1;
    const double step = 0.01, expected = law_skew(kind, log_variance);
    const double slope = (expected - law_skew(kind, log_variance - step)) / step;
    const rf_jackknifed left = rf_envelope_skew(series, slope);
    const double excess = fabs(left.value + slope * log_variance - expected) - SKEW_SLACK;
    return two_sided_chance(excess, left.error, left.freedom);
}

void rf_law_chances(const rf_envelope_series *series, rf_jackknifed spread, double chances[RF_LAWS])
{
    const double excess = spread.value - log(rf_rice_variance(0));
    const double as_wide =
        two_sided_chance(fabs(excess) - VARIANCE_SLACK, spread.error, spread.freedom);
    /* Rayleigh's law is the widest of Rice's, and lies among Nakagami's. */
    chances[RF_NAKAGAMI] = skew_chance(series, RF_NAKAGAMI, spread.value);
    chances[RF_RAYLEIGH] = fmin(2 * fmin(as_wide, chances[RF_NAKAGAMI]), 1);
    chances[RF_RICE] =
        excess < 0 ? skew_chance(series, RF_RICE, spread.value) : chances[RF_RAYLEIGH];
}

/* Rice's comes before Nakagami's because a Gaussian channel has it. */
rf_law_kind rf_simplest_law(const rf_envelope_fit *fit)
{
    if (fit->shapes[RF_RICE] >= RF_MAX_K)
        return RF_RICE;
    /* K's interval has a say too, so that the two never contradict each other. */
    const bool steadier = log(rf_rice_variance(0) / rf_rice_variance(fit->k.low)) > VARIANCE_SLACK;
    rf_law_kind kind = steadier ? RF_RICE : RF_RAYLEIGH;
    while (kind < RF_LAWS &&
           (fit->chances[kind] < LEVEL || fit->distances[kind] > fit->distance_limit))
        kind++;
    /* Nakagami's law ends at m = 1/2, and a fit far below that stands for a change of level. */
    return kind == RF_NAKAGAMI && fit->shapes[RF_NAKAGAMI] < 0.4 ? RF_LAWS : kind;
}

/* Welch's test of the variances that the two K stand for. Without the estimation noise a variance
 * is smaller, and as uncertain as before. */
static double agreement(const rf_envelope_fit *const pair[2])
{
    double logs[2], squares = 0, fourths = 0;
    for (size_t i = 0; i < 2; i++) {
        const double variance = rf_rice_variance(pair[i]->k.value);
        const double error =
            pair[i]->log_variance.error * rf_rice_variance(pair[i]->shapes[RF_RICE]) / variance;
        logs[i] = log(variance);
        squares += error * error;
        fourths += pow(error, 4) / pair[i]->log_variance.freedom;
    }
    return two_sided_chance(fabs(logs[0] - logs[1]) - LINK_SLACK, sqrt(squares),
                            squares * squares / fourths);
}

void rf_compare_links(rf_envelopes *fading)
{
    size_t first = 0;
    while (fading->dead.is_dead[first])
        first++;
    const rf_envelope_fit *least = &fading->links[first], *most = least;
    for (size_t link = first; link < fading->link_count; link++) {
        const rf_envelope_fit *fit = &fading->links[link];
        if (fading->dead.is_dead[link])
            continue;
        least = fit->k.value < least->k.value ? fit : least;
        most = fit->k.value > most->k.value ? fit : most;
    }
    fading->least_link = (size_t)(least - fading->links);
    fading->most_link = (size_t)(most - fading->links);
    /* Any two might have been the extremes, so all pairs share the level. */
    const double live = (double)(fading->link_count - fading->dead.count);
    const double level = LEVEL / fmax(live * (live - 1) / 2, 1);
    for (size_t link = 0; link < fading->link_count && !fading->links_disagree; link++) {
        const rf_envelope_fit *fit = &fading->links[link];
        fading->links_disagree = !fading->dead.is_dead[link] &&
                                 (agreement((const rf_envelope_fit *[]){fit, least}) < level ||
                                  agreement((const rf_envelope_fit *[]){fit, most}) < level);
    }
}
