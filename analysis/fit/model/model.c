#include "analysis/fit/model/model.h"

#include <math.h>

#include "analysis/fit/mixture/mixture.h"
#include "analysis/fit/model/verdict.h"
#include "common/io/json.h"
#include "common/memory.h"
#include "traces/models/model_file.h"

enum { STARTS = 3 };

rf_status rf_model_request_check(const rf_model_request *request, const rf_trace *trace,
                                 rf_error *err)
{
    RF_TRY(rf_check_fitted_links((double)trace->nr, (double)trace->nt, err));
    const size_t most = rf_most_components(trace->nr * trace->nt);
    if (request->kind.components > most)
        return rf_fail(err,
                       "a mixture of %zux%zu links has at most %zu components; ask for fewer, or "
                       "pick antennas with --rx and --tx",
                       trace->nr, trace->nt, most);
    return RF_OK;
}

static rf_model *fit_gaussian(const rf_fitted *fitted, bool kronecker, json_t *extra, rf_error *err)
{
    const rf_trace *trace = fitted->trace;
    rf_gaussian gaussian;
    rf_model *model = NULL;
    if (rf_gaussian_fit(trace, 0, &gaussian, err) == RF_OK &&
        (model = rf_model_of_gaussian(&gaussian, trace->nt, kronecker, err)) &&
        rf_take_out_noise(fitted->noise, gaussian.links, gaussian.covariance, err) == RF_OK) {
        rf_json_set_real(extra, "k_model", kronecker ? 0 : rf_gaussian_k(&gaussian));
        json_object_set_new(extra, "rx_phases_jump", json_boolean(gaussian.rx_phases_jump));
    } else {
        rf_model_free(model);
        model = NULL;
    }
    rf_gaussian_free(&gaussian);
    return model;
}

/* Likelihood has many maxima, whose error rates differ by up to a decibel. The start that comes
 * nearest to the trace's is kept. */
static rf_status fit_mixture(const rf_trace *trace, size_t count, rf_model_verdict *verdict,
                             rf_model **best, rf_error *err)
{
    rf_trace *sample = rf_sample_of(trace, 0, trace->count, err);
    rf_status status = sample ? RF_OK : RF_FAILED;
    double least = INFINITY;
    for (size_t start = 0;
         status == RF_OK && start < STARTS && least > RF_LEAST_GAP_DB * RF_LEAST_GAP_DB; start++) {
        rf_progress(err, "fitting %zu components, from start %zu", count, start + 1);
        rf_model *model = rf_mixture_fit(sample, count, start, err);
        rf_needs needs;
        status =
            model ? rf_needs_of_model(verdict->halves->yardsticks, model, &needs, err) : RF_FAILED;
        const double gap =
            status == RF_OK ? rf_squared_gap(verdict->halves->yardsticks, &needs, &verdict->trace)
                            : INFINITY;
        if (model && (!*best || gap < least)) {
            least = gap;
            verdict->model = needs;
            rf_model *former = *best;
            *best = model;
            model = former;
        }
        rf_model_free(model);
    }
    if (status == RF_OK && sample->count < trace->count) {
        rf_model *of_sample = *best;
        *best = rf_mixture_refit(of_sample, trace, err);
        rf_model_free(of_sample);
        status = *best ? rf_needs_of_model(verdict->halves->yardsticks, *best, &verdict->model, err)
                       : RF_FAILED;
    }
    rf_trace_free(sample);
    return *best ? status : RF_FAILED;
}

/* In each half, a component needs a snapshot for each link to have a covariance. */
static size_t most_components(const rf_trace *trace)
{
    const size_t links = trace->nr * trace->nt;
    return RF_MIN(rf_most_components(links), RF_MAX(trace->count / (2 * links), (size_t)1));
}

static rf_status fit_whole(const rf_fitted *fitted, rf_model_kind kind, rf_model_verdict *verdict,
                           json_t *extra, rf_model **model, rf_error *err)
{
    rf_model_free(*model);
    *model = NULL;
    if (kind.components > 1) {
        json_object_del(extra, "k_model");
        json_object_del(extra, "rx_phases_jump");
        return fit_mixture(fitted->trace, kind.components, verdict, model, err);
    }
    *model = fit_gaussian(fitted, kind.kronecker, extra, err);
    return *model ? rf_needs_of_model(verdict->halves->yardsticks, *model, &verdict->model, err)
                  : RF_FAILED;
}

/* The model is judged with the estimation noise still in, as it is in the trace. */
static rf_status fit_and_judge(const rf_fitted *fitted, rf_model_kind kind, const rf_halves *halves,
                               json_t *extra, rf_model **model, rf_error *err)
{
    const rf_yardsticks *yardsticks = halves->yardsticks;
    rf_model_verdict verdict = {halves, kind, .noise = fitted->noise};
    const size_t most = kind.components ? kind.components : most_components(fitted->trace);
    bool held_out = kind.components == 0;
    if (held_out)
        RF_TRY(rf_choose_components(halves, most, &kind.components, &verdict.first_model, err));
    RF_TRY(rf_needs_of_whole(yardsticks, fitted->trace, &verdict.trace, err));
    RF_TRY(fit_whole(fitted, kind, &verdict, extra, model, err));
    /* The whole needs more components than its halves where they differ, as two joined recordings
     * do. */
    while (kind.components < most &&
           rf_misses_own_trace(yardsticks, kind.components, &verdict.model, &verdict.trace)) {
        kind.components = RF_MIN(2 * kind.components, most);
        held_out = false;
        RF_TRY(fit_whole(fitted, kind, &verdict, extra, model, err));
    }
    if (halves->split && !held_out)
        RF_TRY(rf_needs_of_half(halves, 0, kind, &verdict.first_model, err));
    verdict.components = rf_model_components(*model);
    rf_model_verdict_tell(&verdict, fitted->name, extra, err);
    return rf_model_take_out_noise(*model, fitted->noise, err);
}

rf_status rf_fitted_save_model(const rf_fitted *fitted, const rf_model_request *request,
                               json_t *extra, const char *path, rf_error *err)
{
    rf_yardsticks yardsticks;
    rf_halves halves = {0};
    rf_model *model = NULL;
    rf_status status = rf_yardsticks_open(fitted->trace->nt, request->threads, &yardsticks, err);
    if (status == RF_OK)
        status = rf_halves_create(fitted->trace, &yardsticks, &halves, err);
    if (status == RF_OK)
        status = fit_and_judge(fitted, request->kind, &halves, extra, &model, err);
    status = status == RF_OK ? rf_model_save(model, extra, path, err)
                             : rf_blame(err, "%s", fitted->name);
    rf_model_free(model);
    rf_halves_free(&halves);
    rf_yardsticks_free(&yardsticks);
    return status;
}
