#include "analysis/fit/model/held_out.h"

#include <math.h>
#include <string.h>

#include "analysis/statistics/layout.h"
#include "common/math/linalg.h"
#include "common/memory.h"
#include "traces/store.h"

enum { MOST_PICKS = 1 << 15, MOST_ENTRIES = 1 << 20, MOST_ENTRIES_REPLAYED = 1 << 21 };

/* A model that misses what it was fitted on by more is not accepted, however well it happens to
 * meet other time. */
#define MOST_MISFIT_DB 0.5
#define FLOOR_GAP_DB 50

static rf_trace *take_picks(const rf_trace *trace, size_t first, size_t end, size_t picks,
                            rf_error *err)
{
    const size_t links = trace->nr * trace->nt;
    float complex *matrices = rf_alloc(picks * links, sizeof *matrices, err);
    for (size_t n = 0; matrices && n < picks; n++) {
        float complex *to = matrices + n * links;
        memmove(to, rf_trace_matrix(trace, first + rf_spread_pick(end - first, picks, n), to),
                links * sizeof *to);
    }
    rf_trace *sample =
        matrices ? rf_trace_from_memory(trace->nr, trace->nt, picks, matrices, err) : NULL;
    free(matrices);
    return sample;
}

rf_trace *rf_sample_of(const rf_trace *trace, size_t first, size_t end, rf_error *err)
{
    const size_t most = RF_MIN((size_t)MOST_PICKS, MOST_ENTRIES / (trace->nr * trace->nt));
    return take_picks(trace, first, end, RF_MIN(end - first, most), err);
}

rf_status rf_needs_of_whole(const rf_yardsticks *yardsticks, const rf_trace *trace, rf_needs *needs,
                            rf_error *err)
{
    rf_progress(err, "replaying the trace");
    const size_t most = MOST_ENTRIES_REPLAYED / (trace->nr * trace->nt);
    if (trace->count <= most)
        return rf_needs_of_trace(yardsticks, trace, needs, err);
    rf_trace *sample = take_picks(trace, 0, trace->count, most, err);
    const rf_status status = sample ? rf_needs_of_trace(yardsticks, sample, needs, err) : RF_FAILED;
    rf_trace_free(sample);
    return status;
}

rf_status rf_halves_create(const rf_trace *trace, const rf_yardsticks *yardsticks,
                           rf_halves *halves, rf_error *err)
{
    const size_t cut = rf_trace_instant_end(trace, (trace->count - 1) / 2);
    const bool split = cut >= 2 && trace->count - cut >= 2 && rf_trace_power(trace, 0, cut) > 0 &&
                       rf_trace_power(trace, cut, trace->count) > 0;
    *halves = (rf_halves){yardsticks, .split = split};
    rf_progress(err, "replaying the two halves");
    for (size_t half = 0; half < 2; half++) {
        halves->traces[half] =
            rf_sample_of(trace, split && half ? cut : 0, split && !half ? cut : trace->count, err);
        if (!halves->traces[half])
            return RF_FAILED;
        RF_TRY(rf_needs_of_trace(yardsticks, halves->traces[half], &halves->needs[half], err));
    }
    return RF_OK;
}

void rf_halves_free(rf_halves *halves)
{
    rf_trace_free(halves->traces[0]);
    rf_trace_free(halves->traces[1]);
}

rf_status rf_needs_of_half(const rf_halves *halves, size_t half, rf_model_kind kind,
                           rf_needs *needs, rf_error *err)
{
    rf_progress(err, "trying %zu component%s on half %zu", kind.components,
                kind.components > 1 ? "s" : "", half + 1);
    rf_model *model = rf_fit_kind(halves->traces[half], kind, err);
    const rf_status status =
        model ? rf_needs_of_model(halves->yardsticks, model, needs, err) : RF_FAILED;
    rf_model_free(model);
    return status;
}

/* The model's SNR less the trace's; NaN where the trace has none. A floor that is the model's alone
 * counts as a large gap. */
static double need_gap(const rf_needs *model, const rf_needs *trace, size_t scheme)
{
    return isfinite(trace->snr_db[scheme])
               ? fmin(model->snr_db[scheme] - trace->snr_db[scheme], FLOOR_GAP_DB)
               : NAN;
}

double rf_squared_gap(const rf_yardsticks *yardsticks, const rf_needs *model, const rf_needs *trace)
{
    double sum = 0;
    for (size_t i = 0; i < yardsticks->count; i++) {
        const double gap = need_gap(model, trace, i);
        /* A model that misses the trace's floor is as wrong as one that makes a floor up. */
        sum += isnan(gap) ? isfinite(model->snr_db[i]) * FLOOR_GAP_DB * FLOOR_GAP_DB : gap * gap;
    }
    return sum / (double)yardsticks->count;
}

/* The mean square of half the width of a trace's 95% intervals, up to 1 dB. */
static double squared_doubt(const rf_yardsticks *yardsticks, const rf_needs *trace)
{
    double sum = 0;
    for (size_t i = 0; i < yardsticks->count; i++) {
        const double doubt = (trace->of_trace[i].high - trace->of_trace[i].low) / 2;
        sum += doubt > 0 ? fmin(doubt * doubt, 1) : 0;
    }
    return sum / (double)yardsticks->count;
}

bool rf_misses_own_trace(const rf_yardsticks *yardsticks, size_t components, const rf_needs *model,
                         const rf_needs *trace)
{
    const double doubt = components == 1 ? squared_doubt(yardsticks, trace) : 0;
    return rf_squared_gap(yardsticks, model, trace) > fmax(MOST_MISFIT_DB * MOST_MISFIT_DB, doubt);
}

/* How much worse than a replay the models of that size are, in dB squared. Where the halves differ
 * by d and a model misses its own by b, its gaps on the other are b + d one way and b - d the
 * other, so their mean square is b^2 more than a replay's. One Gaussian has the benefit of the
 * doubt, since a mixture could only learn the chance fades of a short trace. */
static rf_status try_components(const rf_halves *halves, size_t count, double *excess,
                                rf_needs *first, rf_error *err)
{
    const rf_yardsticks *yardsticks = halves->yardsticks;
    const double doubt = count > 1 ? 0
                                   : (squared_doubt(yardsticks, &halves->needs[0]) +
                                      squared_doubt(yardsticks, &halves->needs[1])) /
                                         2;
    *excess = -fmax(rf_squared_gap(yardsticks, &halves->needs[0], &halves->needs[1]), doubt);
    rf_needs second;
    for (size_t half = 0; half < 2 && isfinite(*excess); half++) {
        rf_needs *needs = half ? &second : first;
        RF_TRY(rf_needs_of_half(halves, half, (rf_model_kind){.components = count}, needs, err));
        *excess += rf_squared_gap(yardsticks, needs, &halves->needs[1 - half]) / 2;
        if (rf_misses_own_trace(yardsticks, count, needs, &halves->needs[half]))
            *excess = INFINITY;
    }
    return RF_OK;
}

rf_status rf_choose_components(const rf_halves *halves, size_t most, size_t *components,
                               rf_needs *first, rf_error *err)
{
    double least = INFINITY;
    for (size_t count = 1;; count = RF_MIN(2 * count, most)) {
        rf_needs needs;
        double excess;
        RF_TRY(try_components(halves, count, &excess, &needs, err));
        if (excess <= least) { /* so the largest is taken where none is accepted */
            least = excess;
            *components = count;
            *first = needs;
        }
        if (excess <= RF_LEAST_GAP_DB * RF_LEAST_GAP_DB || count == most)
            return RF_OK;
    }
}
