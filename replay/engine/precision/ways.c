/* Errors grow rarer up a curve, so its points go to plain simulation up to some SNR, and to the
 * sampler from there on. */
#include "replay/engine/precision/forecast.h"
#include "replay/engine/precision/pilot.h"
#include "replay/engine/precision/plan.h"
#include "replay/engine/sampling.h"

/* Whether plain simulation is done within that much work. A pilot that shows it need only be as
 * much shorter as it has fewer errors to see. */
static rf_status is_affordable(const rf_task *task, const rf_point *point, double work, bool *yes,
                               rf_error *err)
{
    const double symbols = work / rf_plain_work(task),
                 wanted = rf_errors_wanted(&task->run->settings);
    double needed = rf_plain_limit(task);
    if (needed > symbols && wanted < symbols)
        RF_TRY(rf_pilot_symbols_needed(task, point->snr_db, symbols * RF_PILOT_ERRORS / wanted,
                                       &needed, err));
    *yes = needed <= symbols;
    return RF_OK;
}

/* Gives that way to the points from the first that is not affordable, up to `end`. */
static rf_status assign_beyond(const rf_task *task, double work, rf_way way, const rf_point *end,
                               rf_error *err)
{
    bool affordable = true;
    for (rf_point *point = task->series->points; point < end; point++) {
        if (affordable)
            RF_TRY(is_affordable(task, point, work, &affordable, err));
        if (!affordable)
            point->way = way;
    }
    return RF_OK;
}

/* What the whole curve shares is worth spending only if its last point is dearer than that. */
static rf_status try_sampler(rf_task *task, const rf_point *end, const char **obstacle,
                             rf_error *err)
{
    const rf_run_settings *settings = &task->run->settings;
    const rf_sampler_request request = rf_sampler_request_of(task);
    const bool forced = settings->method == RF_METHOD_IMPORTANCE;
    bool affordable = false;
    if (!forced)
        RF_TRY(is_affordable(task, end - 1, rf_sampler_creation_work(&request), &affordable, err));
    if (affordable)
        return RF_OK;
    RF_TRY(rf_task_make_sampler(task, err));
    if ((*obstacle = rf_sampler_obstacle(task->state, rf_point_noise(end - 1))))
        return RF_OK;
    /* One trial tells about as much as one plain error, and a third of that with an estimate. */
    const rf_sampling_work work = rf_sampler_work(task->state);
    const double trials = rf_errors_wanted(settings) * (request.error > 0 ? 3 : 1);
    const double point = work.point + fmax(trials, RF_FEWEST_TRIALS) * work.trial;
    if (!forced && work.curve > 0)
        RF_TRY(is_affordable(task, end - 1, work.curve + point, &affordable, err));
    return affordable ? RF_OK : assign_beyond(task, forced ? 0 : point, RF_BY_SAMPLER, end, err);
}

/* A point ends with a pass through the trace, so it must need several. */
static rf_status try_passes(const rf_task *task, const rf_point *end, rf_error *err)
{
    enum { FEWEST_PASSES = 4 };
    const double pass = (double)task->series->pass_symbols;
    if (pass == 0 || FEWEST_PASSES * pass > (double)task->run->settings.max_symbols)
        return RF_OK;
    return assign_beyond(task,
                         pass <= RF_UNIT_SYMBOLS ? 0 : FEWEST_PASSES * pass * rf_plain_work(task),
                         RF_IN_PASSES, end, err);
}

rf_status rf_plan_ways(rf_task *task, bool announce, rf_error *err)
{
    const rf_series *series = task->series;
    const int method = task->run->settings.method;
    rf_point *end = series->points;
    for (; end < series->points + task->run->point_count && !end->done; end++)
        end->way = RF_AS_THE_RUN;
    const char *obstacle = rf_sampling_obstacle(task);
    if (!obstacle && method != RF_METHOD_MC)
        RF_TRY(try_sampler(task, end, &obstacle, err));
    if (obstacle && method == RF_METHOD_IMPORTANCE)
        return rf_misuse(err, "%s over %s: no sampler applies, since %s; leave out --method",
                         series->title, series->channel, obstacle);
    if (obstacle && method != RF_METHOD_MC && announce)
        RF_TRY(rf_forecast(task, obstacle, true, err));
    while (end > series->points && end[-1].way == RF_BY_SAMPLER)
        end--;
    return try_passes(task, end, err);
}
