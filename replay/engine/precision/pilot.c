#include "replay/engine/precision/pilot.h"

#include "replay/engine/sweep.h"

void rf_pilot_start(rf_pilot *p, const rf_task *task, double snr_db)
{
    p->point = (rf_point){.snr_db = snr_db, .scale = 1};
    p->series = *task->series;
    p->series.points = &p->point;
    p->run = (rf_run){task->run->settings, 1, 1, 1, &p->series, NULL};
    p->run.settings.shards = 1;
    p->task = *task;
    p->task.run = &p->run;
    p->task.series = &p->series;
    /* So that no choice depends on the counts that it leads to. */
    p->task.link.seed = ~task->run->settings.seed;
}

rf_status rf_pilot_finish(rf_pilot *p, rf_error *err)
{
    while (rf_apply_stopping_rules(&p->task) > 0)
        RF_TRY(rf_sweep_advance(&p->task, INFINITY, err));
    return RF_OK;
}

rf_status rf_pilot_symbols_needed(const rf_task *task, double snr_db, double look, double *needed,
                                  rf_error *err)
{
    rf_pilot p;
    rf_pilot_start(&p, task, snr_db);
    rf_run_settings *s = &p.run.settings;
    s->precision = s->floor = s->plain_floor = 0;
    s->errors = 5 * RF_PILOT_ERRORS;
    s->max_symbols = (uint64_t)fmin(fmax(look, 1), RF_MAX_SYMBOLS);
    RF_TRY(rf_pilot_finish(&p, err));
    const double errors = rf_effective_errors(&p.point.tally.bits);
    *needed = errors < RF_PILOT_ERRORS / 2.0
                  ? INFINITY
                  : rf_errors_wanted(&task->run->settings) * p.point.tally.symbols / errors;
    return RF_OK;
}
