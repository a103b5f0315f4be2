#include "analysis/statistics/delay_noise.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

#include "common/math/bisection.h"

/* How often noise may pass for a path somewhere in a profile. */
#define FALSE_ALARM 1e-3
/* How far a receiver's statement of its noise is trusted. */
#define STATED_WITHIN 0.05
/* A path's flanks are not level for so many resolution cells. */
#define SHELF_CELLS 3

/* The mean and the relative deviation of the quietest quarter of the circle, and its middle. */
static rf_delay_noise quietest_quarter(const rf_measured_profile *p, double *deviation)
{
    const size_t length = p->count / 4;
    size_t best = 0;
    double change = 0, least = 0, sum = 0, squares = 0;
    for (size_t first = 1; first < p->count; first++) {
        change += rf_profile_at(p, first - 1, length) - p->power[first - 1];
        best = change < least ? first : best;
        least = fmin(least, change);
    }
    for (size_t i = 0; i < length; i++) {
        sum += rf_profile_at(p, best, i);
        squares += pow(rf_profile_at(p, best, i), 2);
    }
    *deviation = sqrt(fmax(squares * (double)length / (sum * sum) - 1, 0));
    return (rf_delay_noise){.start = rf_profile_index(p, best, length / 2),
                            .level = sum / (double)length};
}

/* The multiple of its mean that a mean of powers, of that relative deviation, exceeds at so many
 * places of a profile. It has a gamma distribution, whose quantile is Wilson and Hilferty's. */
static double exceeded(const rf_measured_profile *p, double deviation, double places)
{
    const double z = gsl_cdf_ugaussian_Qinv(places / (double)p->subcarriers);
    return pow(1 - deviation * deviation / 9 + z * deviation / 3, 3);
}

static void set_thresholds(const rf_measured_profile *p, double deviation, rf_delay_noise *noise)
{
    deviation = fmax(fmin(deviation, 1), 1 / sqrt(p->looks));
    noise->sure = noise->level * exceeded(p, deviation, FALSE_ALARM);
    noise->edge = noise->level * (1 + deviation);
}

bool rf_next_paths(const rf_measured_profile *p, const rf_delay_noise *noise, size_t *first,
                   size_t *end)
{
    size_t at = *end;
    while (at < p->count && !(rf_profile_at(p, noise->start, at) > noise->sure))
        at++;
    if (at == p->count)
        return false;
    for (*first = at; *first > *end && rf_profile_at(p, noise->start, *first - 1) > noise->edge;)
        --*first;
    for (*end = at + 1; *end < p->count && rf_profile_at(p, noise->start, *end) > noise->edge;)
        ++*end;
    return true;
}

static double mean_beside_paths(const rf_measured_profile *p, const rf_delay_noise *noise)
{
    double sum = 0, points = 0;
    for (size_t first, end = 0, at = 0; at < p->count; at = end) {
        if (!rf_next_paths(p, noise, &first, &end))
            first = end = p->count;
        points += (double)(first - at);
        for (; at < first; at++)
            sum += rf_profile_at(p, noise->start, at);
    }
    return sum / points;
}

static bool holds_too_little(double level, void *profile)
{
    const rf_measured_profile *p = profile;
    double sum = 0;
    for (size_t i = 0; i < p->count; i++)
        sum += fmin(p->power[i], level);
    return sum < p->stated_noise;
}

/* Where the taps reach well beyond the paths, the noise shows as a shelf near the stated level,
 * and is known better than it was stated. */
static double level_of_shelf(const rf_measured_profile *p, double stated)
{
    double level = stated, most = 0;
    for (int step = -70; step <= 20; step++) { /* stating too much raises the level most */
        const double tried = stated * pow(1.02, step);
        double sum = 0, points = 0;
        for (size_t i = 0; i < p->count; i++)
            if (fabs(p->power[i] / tried - 1) < STATED_WITHIN) {
                sum += p->power[i];
                points++;
            }
        if (points > most && points * (double)p->subcarriers >= SHELF_CELLS * (double)p->count) {
            most = points;
            level = sum / points;
        }
    }
    return level;
}

rf_delay_noise rf_delay_noise_of(const rf_measured_profile *p)
{
    double deviation;
    rf_delay_noise noise = quietest_quarter(p, &deviation);
    const double if_white = p->stated_noise / (double)p->count;
    if (noise.level < if_white / 2) {
        /* A receiver that fits a few taps leaves all its noise among them, beneath the paths. Its
         * level there is that under which the profile holds as much as was stated. */
        const rf_interval levels = {if_white, p->stated_noise};
        noise.level = level_of_shelf(p, rf_bisect(holds_too_little, (void *)p, levels, 1.001).high);
        deviation = STATED_WITHIN;
        noise.hidden = noise.level; /* it has no use for taps that hold more noise than path */
    } else {
        /* The quietest part is quieter than the mean. */
        for (int round = 0; round < 3; round++) {
            set_thresholds(p, deviation, &noise);
            noise.level = fmax(noise.level, mean_beside_paths(p, &noise));
        }
    }
    set_thresholds(p, deviation, &noise);
    /* Aligning instants of noise alone piles their highest points up to a peak. */
    if (p->power[rf_profile_peak(p)] < noise.level * exceeded(p, 1 / sqrt((double)p->links), 1))
        noise.sure = INFINITY;
    noise.hidden = fmax(noise.hidden, noise.sure - noise.level);
    return noise;
}
