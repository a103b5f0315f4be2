#include "replay/engine/results/influence.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

#include "common/memory.h"

/* Fewer units, or fewer errors, tell their own scatter too poorly. */
enum { LEAST_UNITS = 8, LEAST_ERRORS = 20 };

static double sum_of(const double values[RF_SLICES])
{
    double sum = 0;
    for (size_t i = 0; i < RF_SLICES; i++)
        sum += values[i];
    return sum;
}

/* The share of the point's symbols that is a slice's due. */
static double due_of(const rf_series *series, const rf_point *point, size_t slice)
{
    if (series->time_blocks > 0)
        return series->slice_sizes[slice] / sum_of(series->slice_sizes);
    const uint64_t units = rf_point_units(series, point),
                   own = (units + RF_SLICES - 1 - slice) / RF_SLICES;
    return (double)own / (double)units;
}

/* Counts that release 1.0.0 made are in no slice. */
static bool is_wholly_sliced(const rf_tally *tally)
{
    return tally->sliced && sum_of(tally->by_slice) > (1 - 1e-9) * tally->bits.sum;
}

static size_t freedom_of(const rf_series *series, const rf_point *before)
{
    if (!is_wholly_sliced(&before[0].tally) || !is_wholly_sliced(&before[1].tally))
        return 0;
    /* The cosines' half-periods then last three correlation times or more. */
    if (series->time_blocks > 0)
        return series->independent < RF_LEAST_INDEPENDENT
                   ? 0
                   : (size_t)fmin(series->independent / 3, RF_SLICES - 1);
    const uint64_t units =
        RF_MIN(rf_point_units(series, before), rf_point_units(series, before + 1));
    if (units < LEAST_UNITS || rf_effective_errors(&before[1].tally.bits) < LEAST_ERRORS)
        return 0;
    return (size_t)RF_MIN(units, (uint64_t)RF_SLICES) - 1;
}

rf_influence rf_influence_of(const rf_series *series, const rf_point *before, double snr_db,
                             double slope)
{
    rf_influence influence = {.freedom = freedom_of(series, before)};
    const double later = (snr_db - before[0].snr_db) / (before[1].snr_db - before[0].snr_db);
    for (const rf_point *point = before; influence.freedom && point <= before + 1; point++) {
        const double weight = (point == before ? 1 - later : later) / slope;
        for (size_t i = 0; i < RF_SLICES; i++)
            influence.db[i] += weight * (point->tally.by_slice[i] / point->tally.bits.sum -
                                         due_of(series, point, i));
    }
    return influence;
}

/* Neighbouring slices of a trace are alike, so the variance of their sum is read from their slowest
 * cosines alone (Lazarus, Lewis, Stock and Watson, 2018). */
static double variance_of_sum(const double values[RF_SLICES], size_t cosines)
{
    double variance = 0;
    for (size_t k = 1; k <= cosines; k++) {
        double part = 0;
        for (size_t i = 0; i < RF_SLICES; i++)
            part += values[i] * cos(M_PI * (double)k * ((double)i + 0.5) / RF_SLICES);
        variance += 2 * part * part / (double)cosines;
    }
    return variance;
}

/* A trace's errors come from rare fades, and one that lacks them also shows too little scatter. So
 * the margin allows for one more slice that moves the gap as far as any did. */
double rf_paired_margin(const rf_influence *a, const rf_influence *b, bool over_trace)
{
    const size_t freedom = RF_MIN(a->freedom, b->freedom);
    if (freedom == 0)
        return NAN;
    double difference[RF_SLICES], squares = 0, worst = 0;
    for (size_t i = 0; i < RF_SLICES; i++) {
        difference[i] = a->db[i] - b->db[i];
        squares += difference[i] * difference[i];
        worst = fmax(worst, fabs(difference[i]));
    }
    const double t = gsl_cdf_tdist_Qinv(0.025, (double)freedom);
    return over_trace ? t * sqrt(variance_of_sum(difference, freedom)) + worst
                      : t * sqrt(squares * (1 + 1 / (double)freedom));
}
