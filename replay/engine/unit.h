/* A work unit: some symbols of one curve at some noise levels. What it counts depends on nothing
 * but the curve and its number, so any thread or machine can run it. */
#pragma once

#include <stdint.h>

#include "common/error.h"
#include "common/threads.h"
#include "replay/engine/tally.h"

typedef struct {
    double sigma; /* sqrt(N0) */
    rf_tally *tally;
} rf_level;

typedef struct {
    uint64_t number;
    const rf_level *levels;
    size_t count, worker;

    /* A unit may take hours, so it tells its progress, and may be abandoned. */
    const rf_error *err;
    const char *stage;
    double symbols_before;
    uint64_t symbols, work; /* of this unit so far, and since the clock was last read */
    double told_at;
    bool abandoned; /* its tallies are then void */
} rf_unit;

/* In codewords times receive antennas; at most some milliseconds. */
enum { RF_WORK_PER_LOOK = 1 << 18 };

/* To be asked before each piece of work. */
static inline bool rf_unit_goes_on(rf_unit *unit, uint64_t work)
{
    if ((unit->work += work) < RF_WORK_PER_LOOK)
        return !unit->abandoned;
    const double now = rf_seconds();
    unit->work = 0;
    if (now > unit->told_at + 0.05) {
        unit->told_at = now;
        unit->abandoned |= !rf_progress(unit->err, "%s, %.3g symbols drawn", unit->stage,
                                        unit->symbols_before + (double)unit->symbols);
    }
    return !unit->abandoned;
}
