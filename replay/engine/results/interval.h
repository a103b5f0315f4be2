/* 95% intervals of error rates. docs/replay/ber.md explains both kinds. */
#pragma once

#include "common/io/table.h"
#include "common/math/bisection.h"
#include "replay/engine/run.h"

/* As two cells. */
static inline void rf_write_interval(rf_table *table, rf_interval interval)
{
    rf_table_real(table, interval.low);
    rf_table_real(table, interval.high);
}

/* For the mean of `blocks` independent values between 0 and `most`. Where they are 0 or `most`
 * alone, this is Clopper and Pearson's interval. */
rf_interval rf_mean_interval(const rf_moments *moments, double blocks, double most);

/* What more symbols over the same channel would narrow. */
rf_interval rf_ber_interval(const rf_series *series, const rf_point *point);
rf_interval rf_rate_interval(const rf_series *series, const rf_point *point, rf_metric metric);
/* The farther end of the BER's interval as a share of the BER, or the FER's if the run asks so. */
double rf_precision_reached(const rf_run *run, const rf_series *series, const rf_point *point);

/* What a longer recording would narrow, for each of `count` points; NaN where there is no trace,
 * it is a single block, or the point has no errors. */
rf_status rf_trace_intervals(const rf_series *series, size_t count, uint64_t seed,
                             rf_interval *intervals, rf_error *err);
/* Whether the errors come from so small a part of a trace that another would give others. */
typedef enum {
    RF_DOMINANCE_UNKNOWN, /* too few errors, or none placed in a trace */
    RF_NOTHING_DOMINATES,
    RF_FEW_SNAPSHOTS_DOMINATE,
    RF_ONE_FADE_DOMINATES,
} rf_dominance;

rf_dominance rf_dominance_of(const rf_series *series, const rf_tally *tally);
