#include "replay/engine/results/crossing.h"

/* A waterfall exp(-SNR) changes its slope e-fold within this many dB. */
static const double WATERFALL_DB = 10 / M_LN10;

double rf_crossing_snr(const double *snr_db, const double *rates, size_t count, double target)
{
    for (size_t i = 0; i < count && rates[i] >= target; i++) {
        if (rates[i] == target)
            return snr_db[i];
        if (i + 1 < count && rates[i + 1] < target && rates[i + 1] > 0)
            return snr_db[i] + (snr_db[i + 1] - snr_db[i]) * log(rates[i] / target) /
                                   log(rates[i] / rates[i + 1]);
    }
    return NAN;
}

size_t rf_point_before_crossing(const rf_sampled_curve *curve, double target)
{
    size_t i = 0;
    while (i + 1 < curve->count && curve->rates[i + 1] >= target)
        i++;
    return i;
}

typedef struct {
    double snr_db, rate;
} sample;

/* Where the waterfall a exp(-b SNR) through two samples meets the target. NaN if it does not fall.
 */
static double waterfall_crossing(sample left, sample right, double target)
{
    if (!(right.rate < left.rate))
        return NAN;
    const double from = exp(left.snr_db / WATERFALL_DB), to = exp(right.snr_db / WATERFALL_DB);
    return WATERFALL_DB *
           log(from + (to - from) * log(left.rate / target) / log(left.rate / right.rate));
}

/* An error rate is a mean of waterfalls over channels and pairs of words, so its logarithm is
 * convex in the linear SNR. Within the step after point i it lies below the waterfall through the
 * step's ends, and above those of the steps on either side. */
static rf_interval convex_limits(const rf_sampled_curve *c, size_t i, double target)
{
    const sample left = {c->snr_db[i], c->rates[i]}, right = {c->snr_db[i + 1], c->rates[i + 1]};
    const sample before =
        i > 0 ? (sample){c->snr_db[i - 1], c->ceilings[i - 1]} : (sample){-INFINITY, 1};
    const double from_before = waterfall_crossing(before, left, target);
    const double latest = waterfall_crossing(left, right, target);
    /* A decoder's curve stays flat and then drops, which is not convex. */
    if (!(from_before <= right.snr_db))
        return (rf_interval){left.snr_db, right.snr_db};
    if (i + 2 == c->count)
        return (rf_interval){from_before, latest};
    const sample after = {c->snr_db[i + 2], c->ceilings[i + 2]};
    return (rf_interval){fmax(from_before, waterfall_crossing(right, after, target)), latest};
}

/* How many dB after the line a parabola through a third point crosses. */
static double bend_towards(const rf_sampled_curve *c, size_t i, size_t third, double line)
{
    const double *x = c->snr_db, *rates = c->rates;
    const double slope = log(rates[i + 1] / rates[i]) / (x[i + 1] - x[i]);
    const double other = log(rates[third] / rates[i]) / (x[third] - x[i]);
    const double curvature = (other - slope) / (x[third] - x[i + 1]);
    return curvature * (line - x[i]) * (x[i + 1] - line) / slope;
}

static bool is_near(const rf_sampled_curve *c, size_t third, size_t end)
{
    return third < c->count && c->rates[third] > 0 &&
           fabs(c->snr_db[third] - c->snr_db[end]) <= WATERFALL_DB;
}

/* Points that lie closer than a waterfall is wide also show how the curve bends. Each neighbour
 * speaks for half that width, across which the bend may change as a waterfall's does. */
static rf_interval smooth_leeway(const rf_sampled_curve *c, size_t i, double line)
{
    const bool near[] = {is_near(c, i - 1, i), is_near(c, i + 2, i + 1)};
    const double reach = (c->snr_db[i + 1] - c->snr_db[i]) / (near[0] + near[1]);
    if (!(near[0] || near[1]) || reach > WATERFALL_DB / 2)
        return (rf_interval){-INFINITY, INFINITY};
    rf_interval leeway = {INFINITY, -INFINITY};
    for (size_t side = 0; side < 2; side++) {
        if (!near[side])
            continue;
        const double bend = bend_towards(c, i, side ? i + 2 : i - 1, line);
        const double doubt = fabs(bend) * expm1(reach / WATERFALL_DB);
        leeway = (rf_interval){fmin(leeway.low, bend - doubt), fmax(leeway.high, bend + doubt)};
    }
    return leeway;
}

rf_interval rf_crossing_leeway(const rf_sampled_curve *curve, double target)
{
    const double line = rf_crossing_snr(curve->snr_db, curve->rates, curve->count, target);
    if (isnan(line))
        return (rf_interval){NAN, NAN};
    const size_t i = rf_point_before_crossing(curve, target);
    if (i + 1 == curve->count || curve->rates[i] == target)
        return (rf_interval){0, 0};
    const rf_interval limits = convex_limits(curve, i, target);
    const rf_interval smooth = smooth_leeway(curve, i, line);
    /* Chance may put the two at odds, and then what lies between them is kept. */
    const double low = fmax(limits.low - line, smooth.low),
                 high = fmin(limits.high - line, smooth.high);
    return (rf_interval){fmin(low, high), fmax(low, high)};
}
