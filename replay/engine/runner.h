/* Prepares a run from its schemes and channels, and advances its series in turn, so that all have
 * something to show whenever it is stopped. */
#pragma once

#include "common/cpu.h"
#include "replay/engine/receivers.h"
#include "replay/engine/run.h"
#include "replay/pairings/pairings.h"

typedef struct {
    rf_run_settings settings;
    uint64_t shard;
    rf_curve_request curves;
    rf_cpu cpu;
    size_t threads;
    rf_receiver_options receivers;
} rf_run_request;

typedef struct rf_runner rf_runner;

/* The pairings must outlive the runner. */
rf_runner *rf_runner_create(const rf_run_request *request, const rf_pairings *pairings,
                            rf_error *err);
void rf_runner_free(rf_runner *runner); /* NULL is allowed */

/* A whole run on a tool's own behalf, whose remarks would be about nothing that the user asked for.
 */
rf_runner *rf_runner_run_quietly(const rf_run_request *request, const rf_pairings *pairings,
                                 rf_error *err);

/* Its tallies may be replaced by a checkpoint's before the first step. */
rf_run *rf_runner_run(rf_runner *runner);
/* Works for a fraction of a second. RF_END once every point is done, or it was cancelled. */
rf_status rf_runner_step(rf_runner *runner, rf_error *err);
