/* What a Monte Carlo method provides. The engine adds threads, stopping, shards and checkpoints.
 * A new one is a file, and a row in runner.c. */
#pragma once

#include "replay/engine/run.h"
#include "replay/engine/simulator/simulator.h"
#include "replay/pairings/pairings.h"

typedef struct rf_method rf_method;

/* The work on one series. */
typedef struct {
    const rf_method *method;
    const rf_run *run;
    rf_series *series;
    const rf_pairing *pair;
    rf_link link; /* has an index and a fading where the method asks for them */
    rf_cpu cpu;
    size_t threads;
    void *state; /* the method's */
} rf_task;

struct rf_method {
    bool needs_index, needs_fading;
    bool ascending; /* the points are sorted, and each SNR is kept once */

    /* Sets the series' unit_symbols, or says why the method does not apply. */
    rf_status (*prepare)(rf_task *task, rf_error *err);
    void (*release)(void *state); /* called if state is set */
    /* Optional. A method that has it takes one point at a time, and sets its scale here. RF_END if
     * it was cancelled. */
    rf_status (*tune)(rf_task *task, rf_point *point, rf_error *err);

    /* Optional: one thread's workspace, for units of at most that many levels. */
    void *(*start)(const rf_task *task, size_t levels, rf_error *err);
    void (*stop)(const rf_task *task, void *workspace);
    /* Overwrites each level's tally. */
    void (*run)(const rf_task *task, void *workspace, rf_unit *unit);

    /* The rule for stopping, where the run has neither a fixed length nor a precision. */
    bool (*is_precise)(const rf_task *task, const rf_point *point);
};

extern const rf_method rf_plain_method, rf_importance_method, rf_information_method;
