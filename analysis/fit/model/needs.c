#include "analysis/fit/model/needs.h"

#include <math.h>

#include "common/math/random.h"
#include "replay/engine/results/crossing.h"
#include "replay/engine/results/interval.h"
#include "replay/engine/runner.h"

enum {
    LOWEST_DB = -20,
    STEP_DB = 2,
    POINTS = 46,
    /* These fix an SNR to 0.15 dB even without diversity. A large model is slow to draw from, and
     * gets fewer. */
    ERRORS = 1000,
    FEWEST_ERRORS = 200,
    SYMBOLS_PER_ERROR = 300,
};

rf_status rf_yardsticks_open(size_t nt, size_t threads, rf_yardsticks *yardsticks, rf_error *err)
{
    /* One, two and all antennas at a time, where that makes a small codebook. */
    const char *const of_one[] = {"smx:m=4", "smx:m=16", NULL};
    const char *const of_several[] = {"sm:m=4", nt <= 8 ? "qsm:m=4" : NULL,
                                      nt <= 3   ? "smx:m=4"
                                      : nt <= 6 ? "smx:m=2"
                                                : NULL};
    const char *const *names = nt > 1 ? of_several : of_one;
    *yardsticks = (rf_yardsticks){.threads = threads};
    for (size_t i = 0; i < RF_MAX_YARDSTICKS && names[i]; i++)
        if (!(yardsticks->books[yardsticks->count++] = rf_codebook_open(names[i], nt, err)))
            return err->status;
    return RF_OK;
}

void rf_yardsticks_free(rf_yardsticks *yardsticks)
{
    for (size_t i = 0; i < yardsticks->count; i++)
        rf_codebook_free(yardsticks->books[i]);
}

static double crossing(const double *snr_db, const double *rates, size_t count)
{
    const double found = rf_crossing_snr(snr_db, rates, count, RF_YARDSTICK_BER);
    if (!isnan(found) || count == 0 || isnan(rates[0]))
        return found;
    /* The curve stays above the target, or falls from there to no errors in one step. */
    size_t last = 0;
    while (last < count && !(rates[last] <= RF_YARDSTICK_BER))
        last++;
    return last < count ? snr_db[last] : INFINITY;
}

static rf_status read_curve(const rf_run *run, size_t scheme, rf_needs *needs, rf_error *err)
{
    const rf_series *series = &run->series[scheme];
    const size_t count = rf_run_points_kept(run, series);
    double snr_db[POINTS], rates[POINTS], low[POINTS], high[POINTS];
    rf_interval intervals[POINTS];
    RF_TRY(rf_trace_intervals(series, count, run->settings.seed, intervals, err));
    for (size_t i = 0; i < count; i++) {
        snr_db[i] = LOWEST_DB + STEP_DB * (double)i;
        rates[i] = rf_point_ber(series, &series->points[i]);
        low[i] = intervals[i].low;
        high[i] = intervals[i].high;
    }
    needs->snr_db[scheme] = crossing(snr_db, rates, count);
    needs->of_trace[scheme] =
        (rf_interval){crossing(snr_db, low, count), crossing(snr_db, high, count)};
    return RF_OK;
}

static rf_status simulate(const rf_yardsticks *yardsticks, rf_channel *channel, rf_needs *needs,
                          rf_error *err)
{
    const double gain_db = 10 * log10(rf_channel_gain(channel));
    double points[POINTS];
    for (size_t i = 0; i < POINTS; i++)
        points[i] = LOWEST_DB + STEP_DB * (double)i - gain_db;
    const size_t errors =
        RF_MAX(ERRORS * 16 / RF_MAX(channel->nr * channel->nt, (size_t)16), (size_t)FEWEST_ERRORS);
    const rf_run_request request = {
        .settings = {.seed = RF_DEFAULT_SEED,
                     .hold = 1,
                     .errors = errors,
                     .max_symbols = SYMBOLS_PER_ERROR * errors,
                     /* A steep curve's next point needs errors too. */
                     .floor = RF_YARDSTICK_BER / 100,
                     .shards = 1},
        .shard = 1,
        .curves.snr = {points, POINTS},
        .cpu = rf_cpu_chosen(),
        .threads = yardsticks->threads,
    };
    rf_pairing pairs[RF_MAX_YARDSTICKS];
    for (size_t i = 0; i < yardsticks->count; i++)
        pairs[i] = (rf_pairing){yardsticks->books[i], channel, .scheme_number = i,
                                .setup = rf_plain_setup};
    rf_runner *runner =
        rf_runner_run_quietly(&request, &(rf_pairings){pairs, .count = yardsticks->count}, err);
    rf_status status = runner ? RF_OK : RF_FAILED;
    for (size_t i = 0; status == RF_OK && i < yardsticks->count; i++)
        status = read_curve(rf_runner_run(runner), i, needs, err);
    rf_runner_free(runner);
    return status;
}

rf_status rf_needs_of_trace(const rf_yardsticks *yardsticks, const rf_trace *trace, rf_needs *needs,
                            rf_error *err)
{
    rf_channel channel = {(char[]){"the trace"}, trace->nr, trace->nt, .trace = (rf_trace *)trace};
    return simulate(yardsticks, &channel, needs, err);
}

rf_status rf_needs_of_model(const rf_yardsticks *yardsticks, const rf_model *model, rf_needs *needs,
                            rf_error *err)
{
    rf_channel channel = {(char[]){"the model"}, model->nr, model->nt, .model = (rf_model *)model};
    return simulate(yardsticks, &channel, needs, err);
}
