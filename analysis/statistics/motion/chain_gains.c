#include "analysis/statistics/motion/chain_gains.h"

#include <gsl/gsl_fit.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "common/math/linalg.h"
#include "traces/store.h"

enum { FEWEST_PAIRS = 8, MOST_PAIRS = 2048, VALUES_PER_LAG = 1 << 18, RUNS = 16 };

/* Levels are natural logarithms of an amplitude, and a turn is the squared distance between two
 * shapes of unit length. So both measure a relative change, and can be compared. */
static const double ALIKE = 0.05;     /* beyond this turn, two instants share no shape */
static const double ROUNDING = 1e-10; /* single precision turns a shape by less */
static const double CLEARLY = 4;      /* twice as much, in these squares */
static const double FILTERS = 0.01;   /* a radio's chains differ less in shape: by under 1 dB */

/* One row at pairs of instants. */
typedef struct {
    size_t count;
    double level[MOST_PAIRS], squared_step[MOST_PAIRS], turn[MOST_PAIRS];
    double change[MOST_PAIRS];   /* of the amplitude, squared: deep fades do not rule its mean */
    double weakness[MOST_PAIRS]; /* log(1 / power + 1 / other power) */
} row_pairs;

static void add_pair(const rf_trace *trace, size_t row, size_t a, size_t b, size_t width,
                     row_pairs *pairs)
{
    float complex scratch[2][RF_MAX_LINKS];
    double before = 0, after = 0, product = 0;
    for (size_t i = 0; i < width; i++) {
        const float complex *x = rf_trace_matrix(trace, a + i, scratch[0]) + row * trace->nt;
        const float complex *y = rf_trace_matrix(trace, b + i, scratch[1]) + row * trace->nt;
        for (size_t tx = 0; tx < trace->nt; tx++) {
            const double p = rf_norm2(x[tx]), q = rf_norm2(y[tx]);
            before += p, after += q, product += sqrt(p * q);
        }
    }
    if (before == 0 || after == 0)
        return;
    const size_t n = pairs->count++;
    pairs->level[n] = log(before) / 2;
    pairs->squared_step[n] = pow(log(after / before) / 2, 2);
    pairs->change[n] = pow(sqrt(after) - sqrt(before), 2);
    pairs->turn[n] = fmax(2 - 2 * product / sqrt(before * after), ROUNDING);
    pairs->weakness[n] = log(1 / before + 1 / after);
}

/* Pairs that are `lag` instants apart, in evenly spread runs: scattered ones would draw all of a
 * mapped trace into memory. False if there are too few. */
static bool compare(const rf_trace *trace, const rf_layout *layout, size_t row, size_t lag,
                    row_pairs *pairs)
{
    const size_t width = layout->subcarriers, whole = trace->count / width;
    const size_t affordable = RF_MAX(VALUES_PER_LAG / (width * trace->nr * trace->nt), 64);
    const size_t starts = whole - RF_MIN(lag, whole);
    const size_t picks = RF_MIN(starts, RF_MIN(affordable, (size_t)MOST_PAIRS));
    pairs->count = 0;
    for (size_t pick = 0; pick < picks; pick++) {
        const size_t skipped = (starts - picks) * (pick * RUNS / picks) / (RUNS - 1);
        const size_t near = (pick + skipped) * width;
        const size_t a = near ? rf_trace_instant_end(trace, near - 1) : 0;
        if (a + (lag + 1) * width > trace->count)
            continue;
        const size_t b = rf_trace_instant_end(trace, a + lag * width - 1);
        if (b < trace->count && rf_trace_instant_end(trace, a) == a + width &&
            rf_trace_instant_end(trace, b) == b + width &&
            rf_trace_tag(trace, a).source == rf_trace_tag(trace, b).source)
            add_pair(trace, row, a, b, width, pairs);
    }
    return pairs->count >= FEWEST_PAIRS;
}

static double mean_of(const double *values, const row_pairs *pairs)
{
    return gsl_stats_mean(values, 1, pairs->count);
}

/* Most of the level's change comes in jumps that are clearly larger than the shape's. */
static bool level_jumps(const row_pairs *pairs)
{
    const double turn = mean_of(pairs->turn, pairs);
    double all = 0, jumps = 0;
    for (size_t n = 0; n < pairs->count; n++) {
        all += pairs->squared_step[n];
        jumps += pairs->squared_step[n] > CLEARLY * turn ? pairs->squared_step[n] : 0;
    }
    return turn < ALIKE && jumps > all / 2;
}

/* Noise and scatter are added to a path that fades, so they turn the shape in inverse proportion
 * to the power: a slope of 1 here, or down to 1/2 as they make more of that power's change
 * themselves. A gain multiplies them too, which gives a slope of 0. Spoils the pairs. */
static bool scatter_follows_level(row_pairs *pairs)
{
    const double of_fading =
        1 - fmin(mean_of(pairs->turn, pairs) / mean_of(pairs->squared_step, pairs), 1) / 2;
    size_t count = 0;
    for (size_t n = 0; n < pairs->count; n++)
        if (pairs->turn[n] > ROUNDING) {
            pairs->weakness[count] = pairs->weakness[n];
            pairs->turn[count++] = log(pairs->turn[n]);
        }
    if (count < RF_MAX(pairs->count / 2, (size_t)FEWEST_PAIRS))
        return false;
    double offset, slope, unused, variance;
    gsl_fit_linear(pairs->weakness, 1, pairs->turn, 1, count, &offset, &slope, &unused, &unused,
                   &variance, &unused);
    return slope < of_fading / 2 && slope + 4 * sqrt(variance) < of_fading;
}

/* How far the links' lasting shapes over the band are from one that they all share. */
static double shapes_apart(const rf_envelope_moments *pattern)
{
    double lengths[RF_MAX_LINKS] = {0}, power = 0, shared = 0;
    for (size_t s = 0; s < pattern->rows * pattern->links; s++)
        lengths[s % pattern->links] += pow(rf_sums_mean(&pattern->totals[s]), 2);
    for (size_t link = 0; link < pattern->links; link++) {
        power += lengths[link];
        lengths[link] = sqrt(lengths[link]);
    }
    for (size_t row = 0; row < pattern->rows; row++) {
        double along = 0;
        for (size_t link = 0; link < pattern->links; link++)
            along += lengths[link] * rf_sums_mean(&pattern->totals[row * pattern->links + link]);
        shared += along * along;
    }
    return 1 - shared / (power * power);
}

typedef struct {
    size_t reach; /* 0 unless its level jumps */
    bool proven;  /* that fading cannot have made the jumps */
} row_finding;

static row_finding examine_row(const rf_trace *trace, const rf_layout *layout, size_t row,
                               double apart)
{
    row_pairs pairs;
    if (!compare(trace, layout, row, 1, &pairs) || !level_jumps(&pairs))
        return (row_finding){0};
    const double change = mean_of(pairs.change, &pairs), least_turn = mean_of(pairs.turn, &pairs);
    const double variance = gsl_stats_variance(pairs.level, 1, pairs.count);
    const double step = mean_of(pairs.squared_step, &pairs);
    const bool multiplied = scatter_follows_level(&pairs);
    /* In twice the time a smooth level moves twice as far, and steps at most sqrt(2) times. */
    if (!compare(trace, layout, row, 2, &pairs) || mean_of(pairs.change, &pairs) > 3 * change)
        return (row_finding){0};
    /* A mean over more instants holds less of the steps, and misses more of the motion. */
    size_t reach = layout->instants;
    double most_turn = least_turn;
    for (size_t lag = 2; compare(trace, layout, row, lag, &pairs); lag *= 2) {
        most_turn = fmax(most_turn, mean_of(pairs.turn, &pairs));
        if (most_turn - least_turn > variance / (double)lag)
            reach = RF_MIN(reach, lag);
    }
    /* Links that differ over the band have several paths, which motion could not keep in step. */
    const bool frozen_paths = apart > fmax(FILTERS, CLEARLY * most_turn);
    /* Motion has one pace: an instant takes level and shape about as far along their ranges. */
    const bool outruns_shape =
        step > CLEARLY * least_turn && step / (2 * variance) > CLEARLY * least_turn / most_turn;
    return (row_finding){reach, multiplied || frozen_paths || outruns_shape};
}

/* The chains of a radio are alike, so the proof for one serves for all whose level jumps. */
rf_chain_gains rf_chain_gains_find(const rf_trace *trace, const rf_layout *layout,
                                   const rf_envelope_moments *pattern)
{
    rf_chain_gains gains = {.reach = layout->instants};
    const double apart = shapes_apart(pattern);
    bool proven = false;
    for (size_t row = 0; row < trace->nr && trace->nt * layout->subcarriers > 1; row++) {
        const row_finding found = examine_row(trace, layout, row, apart);
        if (found.reach > 0) {
            gains.rows |= UINT64_C(1) << row;
            gains.reach = RF_MIN(gains.reach, found.reach);
        }
        proven |= found.proven;
    }
    return proven ? gains : (rf_chain_gains){0};
}

/* The rows' levels, summed over the instants from a source's start up to a snapshot. */
typedef struct {
    size_t snapshot, instants;
    double sums[RF_MAX_ANTENNAS], counts[RF_MAX_ANTENNAS];
    double last[RF_MAX_ANTENNAS]; /* of the latest instant; not finite for a row of zeros */
} level_sums;

static void advance(const rf_trace *trace, level_sums *levels)
{
    const size_t first = levels->snapshot, end = rf_trace_instant_end(trace, first);
    float complex scratch[RF_MAX_LINKS];
    double energy[RF_MAX_ANTENNAS] = {0};
    for (size_t i = first; i < end; i++) {
        const float complex *h = rf_trace_matrix(trace, i, scratch);
        for (size_t row = 0; row < trace->nr; row++)
            for (size_t tx = 0; tx < trace->nt; tx++)
                energy[row] += rf_norm2(*h++);
    }
    for (size_t row = 0; row < trace->nr; row++) {
        levels->last[row] = log(energy[row] / (double)(end - first)) / 2;
        levels->sums[row] += energy[row] > 0 ? levels->last[row] : 0;
        levels->counts[row] += energy[row] > 0;
    }
    levels->snapshot = end;
    levels->instants++;
}

typedef struct {
    const rf_trace *trace;
    const rf_chain_gains *gains;
    const bool *dead;
    rf_trace *levelled;
    double squares, count; /* of the levels taken off */
} leveller;

static rf_status push_scaled(const leveller *l, size_t first, size_t end, const float *factors,
                             rf_error *err)
{
    const size_t nr = l->trace->nr, nt = l->trace->nt;
    float complex scratch[RF_MAX_LINKS], scaled[RF_MAX_LINKS];
    for (size_t i = first; i < end; i++) {
        const float complex *h = rf_trace_matrix(l->trace, i, scratch);
        for (size_t link = 0; link < nr * nt; link++)
            scaled[link] = l->dead[link] ? 0 : h[link] * factors[link / nt];
        const rf_snapshot_tag tag = rf_trace_tag(l->trace, i);
        RF_TRY(rf_trace_push(l->levelled, scaled, &tag, err));
    }
    return RF_OK;
}

static rf_status level_source(leveller *l, size_t first, size_t end, rf_error *err)
{
    level_sums behind = {.snapshot = first}, now = behind, ahead = behind;
    while (now.snapshot < end) {
        const size_t start = now.snapshot;
        advance(l->trace, &now);
        while (ahead.snapshot < end && ahead.instants < now.instants + l->gains->reach)
            advance(l->trace, &ahead);
        if (behind.instants + l->gains->reach + 1 < now.instants)
            advance(l->trace, &behind);
        float factors[RF_MAX_ANTENNAS];
        for (size_t row = 0; row < l->trace->nr; row++) {
            const bool steps = l->gains->rows >> row & 1 && isfinite(now.last[row]);
            const double excess = steps
                                      ? now.last[row] - (ahead.sums[row] - behind.sums[row]) /
                                                            (ahead.counts[row] - behind.counts[row])
                                      : 0;
            factors[row] = (float)exp(-excess);
            l->squares += excess * excess;
            l->count += steps;
        }
        RF_TRY(push_scaled(l, start, now.snapshot, factors, err));
    }
    return RF_OK;
}

rf_status rf_chain_gains_remove(const rf_trace *trace, const rf_chain_gains *gains,
                                const bool *dead, rf_trace *levelled, double *rms_db, rf_error *err)
{
    leveller l = {.trace = trace, .gains = gains, .dead = dead, .levelled = levelled};
    for (size_t first = 0, end; first < trace->count; first = end) {
        end = rf_trace_source_end(trace, first);
        RF_TRY(level_source(&l, first, end, err));
    }
    *rms_db = 20 / M_LN10 * sqrt(l.squares / fmax(l.count, 1));
    return RF_OK;
}
