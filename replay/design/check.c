#include "replay/design/check.h"

#include <math.h>

#include "replay/engine/precision/plan.h"
#include "replay/engine/results/crossing.h"
#include "replay/engine/results/interval.h"
#include "replay/engine/runner.h"

enum { MOST_SYMBOLS = 20000000 }; /* of a point: a few seconds where no sampler applies */

static double crossing(const rf_run *run, double target)
{
    const size_t count = rf_run_points_kept(run, run->series);
    double snr_db[RF_FOUND_POINTS], rates[RF_FOUND_POINTS];
    for (size_t i = 0; i < count; i++) {
        const rf_point *point = &run->series->points[i];
        const bool precise =
            point->tally.bits.sum > 0 &&
            rf_precision_reached(run, run->series, point) <= run->settings.precision;
        snr_db[i] = point->snr_db;
        rates[i] = precise ? rf_point_ber(run->series, point) : NAN;
    }
    return rf_crossing_snr(snr_db, rates, count, target);
}

rf_status rf_design_simulate(const rf_design_request *request, const rf_channel *channel,
                             const rf_codebook *book, double *snr_db, rf_error *err)
{
    const rf_run_request run = {
        .settings = {.seed = request->seed,
                     .hold = 1,
                     .method = RF_METHOD_AUTO,
                     .max_symbols = MOST_SYMBOLS,
                     .precision = request->precision,
                     .plain_floor = request->target / 100,
                     .target = request->target,
                     .shards = 1},
        .shard = 1,
        .cpu = request->cpu,
        .threads = request->threads,
    };
    rf_pairing pair = {(rf_codebook *)book, (rf_channel *)channel, .setup = rf_plain_setup};
    rf_runner *runner = rf_runner_run_quietly(&run, &(rf_pairings){&pair, .count = 1}, err);
    if (!runner)
        return RF_FAILED;
    *snr_db = crossing(rf_runner_run(runner), request->target);
    rf_runner_free(runner);
    return RF_OK;
}
