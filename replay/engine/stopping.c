#include "replay/engine/stopping.h"

#include "replay/engine/results/interval.h"
#include "replay/engine/sampling.h"

/* A quick limit, above the interval's upper end. */
static bool surely_below(const rf_series *series, const rf_point *point, double floor)
{
    const rf_tally *t = &point->tally;
    const double whole_block = rf_block_bits(series, t);
    const double most = t->bits.sum + 4 * sqrt(t->bits.squares) + 4 * whole_block;
    return floor > 0 && point->scale * most < floor * t->symbols * rf_word_bits(series);
}

static bool has_precision(const rf_run *run, const rf_series *series, const rf_point *point)
{
    const double precision = run->settings.precision;
    const rf_tally *t = &point->tally;
    if (point->way == RF_BY_SAMPLER && t->symbols >= RF_FEWEST_TRIALS &&
        point->scale <= RF_LEAST_SCALE)
        return true;
    if (t->blocks < RF_FEWEST_TRIALS)
        return false;
    if (run->settings.metric == RF_METRIC_FER)
        return rf_precision_reached(run, series, point) <= precision;
    /* The normal interval is quick, and narrower than the one that is written. */
    const double variance = t->bits.squares - t->bits.sum * t->bits.sum / t->blocks;
    return t->bits.sum > 0 && 1.95 * sqrt(fmax(variance, 0)) <= precision * t->bits.sum &&
           rf_precision_reached(run, series, point) <= precision;
}

static bool may_stop(const rf_task *task, const rf_point *point)
{
    const rf_run_settings *settings = &task->run->settings;
    if (point->way == RF_IN_PASSES &&
        (uint64_t)point->tally.symbols % task->series->pass_symbols != 0)
        return false;
    return (settings->precision > 0 ? has_precision(task->run, task->series, point)
                                    : task->method->is_precise(task, point)) ||
           surely_below(task->series, point, rf_point_floor(task->run, point));
}

size_t rf_apply_stopping_rules(const rf_task *task)
{
    const rf_run *run = task->run;
    const rf_series *series = task->series;
    size_t open = 0;
    bool ended = false;
    for (size_t i = 0; i < run->point_count; i++) {
        rf_point *point = &series->points[i];
        point->done |= ended;
        if (!point->done) {
            uint64_t first, end;
            rf_run_units(run, series, point, &first, &end);
            point->done =
                rf_point_units(series, point) >= end - first ||
                (!run->settings.symbols && point->tally.symbols > 0 && may_stop(task, point));
        }
        ended |= rf_point_ends_curve(run, series, point);
        open += !point->done;
    }
    return open;
}
