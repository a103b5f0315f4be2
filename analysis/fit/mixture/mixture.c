#include "analysis/fit/mixture/mixture.h"

#include <math.h>

#include "analysis/fit/mixture/seeds.h"
#include "analysis/statistics/layout.h"
#include "traces/store.h"

enum { ROUNDS = 12, PICKS_PER_COMPONENT = 256, FEWEST_PICKS = 2048 };

static double unit_scale(const rf_trace *trace)
{
    const double power = rf_trace_power(trace, 0, trace->count);
    return power > 0 ? 1 / sqrt(power) : 1;
}

static size_t picks_for(const rf_trace *trace, size_t components)
{
    return RF_MIN(trace->count, RF_MAX((size_t)FEWEST_PICKS, PICKS_PER_COMPONENT * components));
}

static rf_model *model_of(rf_round *round, double scale, rf_error *err)
{
    const size_t links = round->links;
    double total = 0;
    for (size_t k = 0; k < round->count; k++)
        total += round->moments[k].snapshots;
    rf_model *mixture = rf_mixture_create(round->nr, round->nt, round->count, err);
    for (size_t k = 0; mixture && k < round->count; k++) {
        const rf_component_moments *moments = &round->moments[k];
        for (size_t i = 0; i < links; i++)
            moments->mean[i] /= scale;
        for (size_t i = 0; i < links * links; i++)
            moments->covariance[i] /= scale * scale;
        if (!(mixture->components[k] = rf_model_from_moments(round->nr, round->nt, moments->mean,
                                                             moments->covariance, err))) {
            rf_model_free(mixture);
            return NULL;
        }
        mixture->components[k]->weight = moments->snapshots / total;
    }
    return mixture;
}

static rf_status fit_sample(const rf_trace *trace, double scale, uint64_t start, rf_round *round,
                            rf_error *err)
{
    const size_t count = picks_for(trace, round->count);
    float complex *sample;
    if (!RF_TAKE(&round->memory, sample, count * round->links, err))
        return RF_FAILED;
    for (size_t n = 0; n < count; n++) {
        float complex *to = sample + n * round->links;
        const float complex *h = rf_trace_matrix(trace, rf_spread_pick(trace->count, count, n), to);
        for (size_t link = 0; link < round->links; link++)
            to[link] = (float complex)(scale * h[link]);
    }
    RF_TRY(rf_sow_components(sample, count, start, round, err));
    for (size_t done = 0; done < ROUNDS; done++) {
        RF_TRY(rf_round_begin(round, err));
        rf_round_add(round, sample, count, 1);
        rf_round_finish(round);
    }
    return RF_OK;
}

static rf_model *finish_on(const rf_trace *trace, double scale, rf_round *round, rf_error *err)
{
    if (rf_round_begin(round, err) != RF_OK)
        return NULL;
    float complex scratch[RF_MAX_LINKS];
    for (size_t first = 0, count; first < trace->count; first += count) {
        const float complex *matrices =
            rf_trace_matrices(trace, first, trace->count, &count, scratch);
        rf_round_add(round, matrices, count, scale);
    }
    rf_round_finish(round);
    return model_of(round, scale, err);
}

rf_model *rf_mixture_fit(const rf_trace *trace, size_t count, uint64_t start, rf_error *err)
{
    const double scale = unit_scale(trace);
    rf_round round;
    rf_model *mixture = NULL;
    if (rf_round_create(trace->nr, trace->nt, count, &round, err) == RF_OK &&
        fit_sample(trace, scale, start, &round, err) == RF_OK)
        mixture = finish_on(trace, scale, &round, err);
    rf_arena_free(&round.memory);
    return mixture;
}

static rf_status take_moments(const rf_model *mixture, double scale, double snapshots,
                              rf_round *round, rf_error *err)
{
    for (size_t k = 0; k < round->count; k++) {
        const rf_model *part = mixture->components[k];
        double complex *covariance = rf_model_covariance(part, err);
        if (!covariance)
            return RF_FAILED;
        round->moments[k].snapshots = part->weight * snapshots;
        for (size_t i = 0; i < round->links; i++)
            round->moments[k].mean[i] = scale * part->mean[i];
        for (size_t i = 0; i < round->links * round->links; i++)
            round->moments[k].covariance[i] = scale * scale * covariance[i];
        free(covariance);
    }
    return RF_OK;
}

rf_model *rf_mixture_refit(const rf_model *mixture, const rf_trace *trace, rf_error *err)
{
    rf_progress(err, "taking the components' moments from the whole trace");
    const double scale = unit_scale(trace);
    rf_round round;
    rf_model *refitted = NULL;
    if (rf_round_create(trace->nr, trace->nt, mixture->mixed, &round, err) == RF_OK &&
        take_moments(mixture, scale, (double)picks_for(trace, mixture->mixed), &round, err) ==
            RF_OK)
        refitted = finish_on(trace, scale, &round, err);
    rf_arena_free(&round.memory);
    return refitted;
}
