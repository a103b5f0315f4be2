#include "replay/engine/results/curve.h"

#include <math.h>

#include "common/memory.h"
#include "replay/engine/results/interval.h"

/* Points are run upwards, so those that an interruption left without a symbol come last. */
size_t rf_points_shown(const rf_run *run, const rf_series *series)
{
    size_t count = rf_run_points_kept(run, series);
    while (count > 0 && series->points[count - 1].tally.symbols == 0)
        count--;
    return count;
}

typedef struct {
    double low[RF_MAX_LIST], high[RF_MAX_LIST];
} rate_band;

typedef struct {
    size_t count;
    double snr_db[RF_MAX_LIST], rates[RF_MAX_LIST];
    rate_band counted, of_trace;
    rf_interval ber_of_trace[RF_MAX_LIST];
} rate_curve;

/* Only bit errors are placed in the trace, so another rate takes the BER's interval in proportion.
 */
static void read_point(const rf_series *series, size_t i, rf_metric metric, rate_curve *c)
{
    const rf_point *point = &series->points[i];
    const rf_interval counted = rf_rate_interval(series, point, metric);
    const double ber = rf_point_ber(series, point);
    c->snr_db[i] = point->snr_db;
    c->rates[i] = rf_point_rate(series, point, metric);
    c->counted.low[i] = counted.low;
    c->counted.high[i] = counted.high;
    c->of_trace.low[i] = fmin(c->ber_of_trace[i].low * c->rates[i] / ber, counted.low);
    c->of_trace.high[i] = fmax(c->ber_of_trace[i].high * c->rates[i] / ber, counted.high);
}

static rf_sampled_curve sampled(const rate_curve *c, const double *rates, const rate_band *band)
{
    return (rf_sampled_curve){c->count, c->snr_db, rates, band->high};
}

/* Where the band's edges cross, each with its leeway, which also widens *leeway. */
static rf_interval cross_band(const rate_curve *c, const rate_band *band, double target,
                              rf_interval *leeway)
{
    const rf_sampled_curve low = sampled(c, band->low, band), high = sampled(c, band->high, band);
    leeway->low = fmin(leeway->low, rf_crossing_leeway(&low, target).low);
    leeway->high = fmax(leeway->high, rf_crossing_leeway(&high, target).high);
    return rf_with_leeway((rf_interval){rf_crossing_snr(c->snr_db, band->low, c->count, target),
                                        rf_crossing_snr(c->snr_db, band->high, c->count, target)},
                          *leeway);
}

/* Only where more points would help more than more symbols. */
static void warn_of_leeway(const rf_crossing *c, const rf_point *before, double target,
                           rf_error *err)
{
    static const double MATTERS_DB = 0.25;
    const rf_interval room = rf_with_leeway((rf_interval){0, 0}, c->leeway);
    if (fmax(room.high, -room.low) > MATTERS_DB &&
        !(c->counted.high - c->counted.low > 2 * (room.high - room.low)))
        rf_warn(err,
                "%s over %s: too few points lie near %g: the curve may bend between %.4g and %.4g "
                "dB, so the SNR for it may be up to %.1f dB too high or %.1f dB too low; take "
                "smaller steps, such as --snr %.0f:1:%.0f",
                c->title, c->channel, target, before[0].snr_db, before[1].snr_db, fabs(room.low),
                room.high, floor(c->snr_db + room.low) - 2, ceil(c->snr_db + room.high) + 2);
}

static double dominated_between(const rf_series *series, const rf_point *before)
{
    double dominated = NAN;
    for (const rf_point *point = before; point <= before + 1; point++) {
        const rf_dominance dominance = rf_dominance_of(series, &point->tally);
        if (dominance != RF_DOMINANCE_UNKNOWN)
            dominated = fmax(dominated, dominance != RF_NOTHING_DOMINATES);
    }
    return dominated;
}

static double noise_shift_between(const rf_point *before, double snr_db)
{
    const double left = before[0].noise_shift_db, right = before[1].noise_shift_db;
    const double later = (snr_db - before[0].snr_db) / (before[1].snr_db - before[0].snr_db);
    return isnan(left) ? later * right : isnan(right) ? left : left + later * (right - left);
}

/* A trace that is too short to resample may still change within its length. */
static rf_interval interval_from_slices(const rf_crossing *c)
{
    const double margin =
        rf_paired_margin(&c->influence, &(rf_influence){.freedom = RF_SLICES}, true);
    const rf_interval ends =
        rf_with_leeway((rf_interval){c->snr_db - margin, c->snr_db + margin}, c->leeway);
    return isnan(margin)
               ? ends
               : (rf_interval){fmin(ends.low, c->counted.low), fmax(ends.high, c->counted.high)};
}

/* Even without diversity a curve falls a hundredfold in 20 dB, unless it has yet to start. */
static bool levels_off(const rate_curve *c, double target)
{
    for (size_t last = c->count - 1, i = last; c->count > 0 && i-- > 0;)
        if (c->snr_db[i] <= c->snr_db[last] - 20)
            return c->snr_db[i] >= 20 && c->rates[last] > fmax(target, c->rates[i] / 2) &&
                   c->rates[0] > 2 * c->rates[i];
    return false;
}

static void cross(const rate_curve *c, const rf_series *series, double target,
                  rf_crossing *crossing, rf_error *err)
{
    const rf_sampled_curve curve = sampled(c, c->rates, &c->counted);
    crossing->snr_db = rf_crossing_snr(c->snr_db, c->rates, c->count, target);
    /* Without a crossing no leeway is known, so a lone end of its interval could be far off. */
    if (isnan(crossing->snr_db) && levels_off(c, target)) {
        rf_warn(err, "%s over %s: levels off at %.2g, and so never reaches %g; raise --target",
                series->title, series->channel, c->rates[c->count - 1], target);
        return;
    }
    if (isnan(crossing->snr_db)) {
        rf_warn(err,
                "%s over %s: no two points with errors enclose %g; widen or refine the "
                "SNR list, or run more symbols",
                series->title, series->channel, target);
        return;
    }
    crossing->leeway = rf_crossing_leeway(&curve, target);
    crossing->counted = cross_band(c, &c->counted, target, &crossing->leeway);
    if (series->time_blocks > 1)
        crossing->of_trace = cross_band(c, &c->of_trace, target, (rf_interval[]){crossing->leeway});
    const size_t i = rf_point_before_crossing(&curve, target);
    if (i + 1 == c->count || !(c->rates[i + 1] > 0))
        return;
    const rf_point *before = &series->points[i];
    const double slope = log(c->rates[i] / c->rates[i + 1]) / (c->snr_db[i + 1] - c->snr_db[i]);
    crossing->influence = rf_influence_of(series, before, crossing->snr_db, slope);
    if (series->time_blocks == 1)
        crossing->of_trace = interval_from_slices(crossing);
    crossing->dominated = dominated_between(series, before);
    crossing->noise_shift_db = noise_shift_between(before, crossing->snr_db);
    warn_of_leeway(crossing, before, target, err);
}

rf_status rf_crossing_find(const rf_run *run, const rf_series *series, const rf_gap_options *gaps,
                           rf_crossing *crossing, rf_error *err)
{
    rate_curve *curve = rf_alloc(1, sizeof *curve, err);
    if (!curve)
        return RF_FAILED;
    curve->count = rf_points_shown(run, series);
    const rf_status status =
        rf_trace_intervals(series, curve->count, run->settings.seed, curve->ber_of_trace, err);
    if (status == RF_OK) {
        for (size_t i = 0; i < curve->count; i++)
            read_point(series, i, (rf_metric)gaps->metric, curve);
        crossing->over_trace = series->time_blocks > 0 || series->independent > 0;
        cross(curve, series, gaps->target, crossing, err);
    }
    free(curve);
    return status;
}
