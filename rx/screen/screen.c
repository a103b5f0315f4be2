#include "rx/screen/screen.h"

#include "common/math/linalg.h"
#include "rx/statistics.h"

/* Noise that fills only the signal's band raises the misfit by the samples per symbol. */
static double colour_allowance(const rf_pattern *pattern)
{
    return fmax(2, (double)pattern->symbol);
}

bool rf_is_torn(const rf_pattern *pattern, const rf_fit *fit)
{
    return fit->misfit > 0.04 * fit->statistic &&
           fit->misfit >
               colour_allowance(pattern) * rf_noise_limit(fit->misfit_terms, RF_ONE_IN_1E9);
}

typedef struct {
    double sigmas;    /* that noise must exceed */
    double factor;    /* on top of that */
    double tolerance; /* share of the signal that may be left unexplained anyway */
    double chance;    /* below which an empty column is no fade */
} strictness;

static strictness strictness_for(const rf_pattern *pattern, const rf_fit *fit,
                                 rf_situation situation, size_t neighbours)
{
    if (situation == RF_AMONG_SOUND_FRAMES)
        return (strictness){RF_ONE_IN_1E9, 2, 3e-3, 0};
    if (neighbours < 2)
        return (strictness){5, fmin(colour_allowance(pattern), 3), 0.02, 0};
    /* In a weak frame, damage hardly shows. */
    if (situation == RF_NEXT_TO_A_DROP && fit->signal < fit->noise)
        return (strictness){3.5, 1, 3e-4, 1e-2};
    return (strictness){5.2, 1, 3e-4, 3e-4};
}

/* The loudest block of the residual, in units of the usual one. That is the mean of the lower
 * half, which on noise lies 0.8 deviations below the mean. */
static double roughness(const rf_fit *fit, double terms, double tolerance)
{
    return (1 - 0.8 / sqrt(terms)) * fit->worst_block /
           (fit->calm_block + tolerance * fit->signal + 1e-37);
}

bool rf_is_nonstationary(const rf_pattern *pattern, size_t nr, const rf_fit *fit)
{
    const double terms = (double)(pattern->block * nr);
    return roughness(fit, terms, 0) * terms > rf_noise_limit(terms, 4.5) ||
           rf_is_torn(pattern, fit);
}

/* The largest jump of the gains, in units of the usual noise. */
static double jumpiness(const rf_fit *fit, double terms, double tolerance)
{
    const double calm = fmin(1.2 * fit->calm_block / (fit->noise + 1e-37), 1);
    return fit->jump / (calm * terms + tolerance * 0.1 * fit->statistic + 1e-9);
}

typedef double test(const rf_fit *fit, double terms, double tolerance);

/* A test's statistic over what noise allows, or more where the neighbours show more than noise. */
static double excess(test *of, double terms, const strictness *s, const rf_fit *fit,
                     const rf_fit *const *neighbours, size_t count)
{
    const double usual = rf_noise_limit(terms, 3) / terms;
    double worst = usual;
    for (size_t n = 0; n < count; n++)
        worst = fmax(worst, of(neighbours[n], terms, s->tolerance));
    const double allowed = rf_noise_limit(terms, s->sigmas) / terms + 4 * (worst - usual);
    return of(fit, terms, s->tolerance) / (s->factor * allowed);
}

static double column_statistic(const rf_pattern *pattern, size_t nr, const rf_fit *fit, size_t t)
{
    double statistic = 0;
    for (size_t j = 0; j < nr; j++)
        if (fit->channel[j].noise > 0)
            statistic += rf_norm2(fit->channel[j].gain[t]) / fit->channel[j].noise;
    return statistic * pattern->column[t].energy;
}

/* A frame that starts or stops between two antennas' pilots fits well, with a gain of zero. That is
 * no fade if Rayleigh fading would hardly do it, or if the antenna is steady in the neighbours. */
static bool lacks_an_antenna(const rf_pattern *pattern, size_t nr, const rf_fit *fit, double chance,
                             const rf_fit *const *neighbours, size_t count)
{
    const double terms = (double)nr, empty = rf_noise_limit(terms, 2.5);
    for (size_t t = 0; t < pattern->nt; t++) {
        double share = 0, least = INFINITY, most = 0;
        for (size_t n = 0; n < count; n++) {
            const double statistic = column_statistic(pattern, nr, neighbours[n], t);
            share += statistic / (neighbours[n]->statistic + 1);
            least = fmin(least, statistic);
            most = fmax(most, statistic);
        }
        const double own = column_statistic(pattern, nr, fit, t);
        const double usual = (double)pattern->nt * fit->statistic * share / (double)count;
        const bool steady = count >= 6 && least > most / 3 && least > 8 * empty;
        if ((own < empty && pow(empty / usual, terms) < chance) || (steady && own < least / 8))
            return true;
    }
    return false;
}

/* In a weak frame, misplaced pilots hide in each block's noise, but they raise the whole residual.
 * Returns that rise over what chance and the neighbours allow. */
static double loudness(const rf_pattern *pattern, size_t nr, const rf_fit *fit,
                       const rf_fit *const *neighbours, size_t count)
{
    double mean = 0, most = 0;
    for (size_t n = 0; n < count; n++) {
        mean += neighbours[n]->noise / (double)count;
        most = fmax(most, neighbours[n]->noise);
    }
    const double variance = (1 + 1 / (double)count) / (double)(pattern->window * nr);
    return (fit->noise - mean) / fmax(4.5 * sqrt(variance) * mean, 3 * (most - mean));
}

static bool many_are_clean(const rf_pattern *pattern, size_t nr, const rf_fit *const *fits,
                           size_t count)
{
    const double terms = (double)(pattern->block * nr);
    size_t clean = 0;
    for (size_t n = 0; n < count; n++)
        clean += roughness(fits[n], terms, 0) * terms <= rf_noise_limit(terms, 3) &&
                 fits[n]->misfit <= rf_noise_limit(fits[n]->misfit_terms, 2);
    return 3 * clean > count;
}

double rf_suspicion(const rf_pattern *pattern, size_t nr, const rf_fit *fit, rf_situation situation,
                    const rf_fit *const *neighbours, size_t count)
{
    strictness s = strictness_for(pattern, fit, situation, count);
    /* Where many frames leave nothing but noise, the radios need no tolerance, and the frames that
     * leave more are no excuse: they are damaged too. */
    if (situation == RF_AMONG_SOUND_FRAMES && !fit->clipped &&
        (!neighbours || many_are_clean(pattern, nr, neighbours, count))) {
        s.tolerance = 100 * RF_FIT_FLOOR;
        count = 0;
    }
    if (s.chance > 0 && lacks_an_antenna(pattern, nr, fit, s.chance, neighbours, count))
        return INFINITY;
    const double local =
        fmax(excess(roughness, (double)(pattern->block * nr), &s, fit, neighbours, count),
             excess(jumpiness, (double)nr, &s, fit, neighbours, count));
    const bool weak = s.chance > 0 && fit->signal < 2 * fit->noise;
    return weak ? fmax(local, loudness(pattern, nr, fit, neighbours, count)) : local;
}

/* The squared distance between two frames' H, common phase aside. */
static double distance(size_t nt, size_t nr, const rf_fit *a, const rf_fit *b)
{
    double energy = 0;
    double complex product = 0;
    for (size_t j = 0; j < nr; j++)
        for (size_t t = 0; t < nt; t++) {
            const double complex x = a->channel[j].gain[t], y = b->channel[j].gain[t];
            energy += rf_norm2(x) + rf_norm2(y);
            product += x * conj(y);
        }
    return energy - 2 * sqrt(rf_norm2(product));
}

bool rf_holds_step(const rf_pattern *pattern, size_t nr, const rf_fit *const *fits)
{
    const size_t nt = pattern->nt;
    /* Two pairs of fading frames are this close, in at least 6 real terms, once in a million. */
    const double closeness = 100;
    const double noise = 2 * (double)nt * pattern->pilots_variance * fits[2]->noise;
    const double apart = distance(nt, nr, fits[1], fits[2]);
    if (nt < 2 || apart < closeness * noise)
        return false;
    const double drift = distance(nt, nr, fits[0], fits[1]);
    return apart > closeness * drift &&
           fmin(apart, distance(nt, nr, fits[2], fits[3])) >
               closeness * fmax(drift + distance(nt, nr, fits[3], fits[4]), noise);
}
