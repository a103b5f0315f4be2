/* Short runs of one point beside a task's own, on other draws. */
#pragma once

#include "replay/engine/method.h"

/* Points into itself. Its task borrows the original's state. */
typedef struct {
    rf_run run;
    rf_series series;
    rf_point point;
    rf_task task;
} rf_pilot;

/* The caller may then change the run's rules for stopping, and the point's way. */
void rf_pilot_start(rf_pilot *pilot, const rf_task *task, double snr_db);
rf_status rf_pilot_finish(rf_pilot *pilot, rf_error *err);

/* The symbols that plain simulation needs for the task's precision. It looks at `look` symbols at
 * most, and gives infinity if those show too few errors to tell. */
rf_status rf_pilot_symbols_needed(const rf_task *task, double snr_db, double look, double *needed,
                                  rf_error *err);

/* The errors that such a pilot must see. */
enum { RF_PILOT_ERRORS = 20 };

/* The equal, independent errors that give a run its precision. */
static inline double rf_errors_wanted(const rf_run_settings *settings)
{
    return 1.96 * 1.96 / (settings->precision * settings->precision);
}
