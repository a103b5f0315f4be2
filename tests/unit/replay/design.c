/* The cost that the design minimises, against its definition and against finite differences. */
#include "tests/unit/support/check.h"

#include "common/math/linalg.h"
#include "common/math/random.h"
#include "common/memory.h"
#include "replay/design/cost/cost.h"
#include "traces/channel.h"

enum { NR = 2, NT = 3, LINKS = NR * NT, SNAPSHOTS = 20001 };

static rf_error err;
static const double sharpness = 1.5;
static const double complex d[NT] = {0.7 - 0.2 * I, 0, -0.3 + 0.9 * I};
static const uint64_t antennas = 7;

/* The mean of exp(-sharpness |Hd|^2) / 4 over the trace, and its standard error. */
static double by_definition(const rf_trace *trace, double *error)
{
    double sum = 0, squares = 0;
    for (size_t s = 0; s < trace->count; s++) {
        float complex scratch[LINKS];
        const float complex *h = rf_trace_matrix(trace, s, scratch);
        double distance = 0;
        for (size_t r = 0; r < NR; r++, h += NT)
            distance += rf_norm2(h[0] * d[0] + h[1] * d[1] + h[2] * d[2]);
        const double cost = exp(-sharpness * distance) / 4;
        sum += cost;
        squares += cost * cost;
    }
    *error = sqrt(squares - sum * sum / SNAPSHOTS) / SNAPSHOTS;
    return sum / SNAPSHOTS;
}

static void check(const rf_cost_model *model, double expected, double tolerance)
{
    rf_cost cost;
    double complex slope[NT];
    rf_arena memory = {0};
    assert_ok(rf_cost_create(model, &cost, &memory, &err), &err);
    const double value = rf_cost_of_pair(&cost, sharpness, d, antennas, slope);
    assert_near(value, expected, tolerance);
    for (size_t k = 0; k < 2 * NT; k++) {
        const double complex step = k % 2 ? 0.005 * I : 0.005;
        double complex moved[NT] = {d[0], d[1], d[2]};
        moved[k / 2] += step;
        const double above = rf_cost_of_pair(&cost, sharpness, moved, antennas, NULL);
        moved[k / 2] -= 2 * step;
        const double below = rf_cost_of_pair(&cost, sharpness, moved, antennas, NULL);
        assert_near(4 * creal(conj(slope[k / 2]) * step), above - below, 2e-5 * value);
    }
    rf_arena_free(&memory);
}

static rf_trace *draw(const rf_model *model)
{
    float complex *h = rf_alloc(SNAPSHOTS * LINKS, sizeof *h, &err);
    for (size_t s = 0; s < SNAPSHOTS; s++)
        rf_model_draw(model, 3, s, &h[s * LINKS]);
    rf_trace *trace = rf_trace_from_memory(NR, NT, SNAPSHOTS, h, &err);
    free(h);
    return trace;
}

static rf_channel *open_model(void)
{
    const char *text = "rician:nr=2:nt=3:k=1:rx-corr=0.6:tx-spacing=0.3:tx-angle=25:tx-spread=30";
    rf_channel *channel = rf_channel_open(text, 0, &(rf_trace_options){0}, &err);
    assert_non_null(channel);
    return channel;
}

static void a_model_costs_what_its_draws_do_in_both_its_forms(void **state)
{
    rf_channel *channel = open_model();
    double complex *covariance = rf_model_covariance(channel->model, &err);
    channel->model->mean[1] *= I;
    rf_model *full = rf_model_from_moments(NR, NT, channel->model->mean, covariance, &err);
    rf_trace *trace = draw(channel->model);
    double error;
    const double expected = by_definition(trace, &error);
    for (int form = 0; form < 2; form++) {
        rf_affinity_model gaussian;
        assert_ok(rf_affinity_prepare(form ? full : channel->model, &gaussian, &err), &err);
        assert_int_equal(gaussian.covariance != NULL, form);
        check(&(rf_cost_model){.nt = NT, .affinity = &gaussian, .components = 1, .scale = 1},
              expected, 4 * error);
        rf_affinity_free(&gaussian);
    }
    rf_trace_free(trace);
    rf_model_free(full);
    free(covariance);
    rf_channel_free(channel);
}

static void every_kernel_gives_the_mean_over_a_trace_and_thinning_keeps_it(void **state)
{
    rf_channel *channel = open_model();
    rf_trace *trace = draw(channel->model);
    rf_grams whole, thinned;
    assert_ok(rf_grams_of_trace(trace, 1, &whole, &err), &err);
    double error;
    const double expected = by_definition(trace, &error);
    rf_cost_model model = {.nt = NT, .sample = &whole, .reach = 20};
    for (model.cpu = 0; model.cpu <= rf_cpu_best(); model.cpu++)
        check(&model, expected, 1e-5 * expected);

    rf_cost cost;
    model.cpu = rf_cpu_best();
    rf_arena memory = {0};
    assert_ok(rf_cost_create(&model, &cost, &memory, &err), &err);
    cost.tally = rf_alloc(whole.count, sizeof *cost.tally, &err);
    rf_cost_of_pair(&cost, sharpness, d, antennas, NULL);
    assert_ok(rf_grams_thin(&whole, cost.tally, 1000, 1, &thinned, &err), &err);
    assert_in_range(thinned.count, 960, 1024);
    /* No pick carries more than 4/3 of its share, which bounds the variance. */
    model.sample = &thinned;
    check(&model, expected, 4 * expected * sqrt(1.0 / 3 / 1000));

    free(cost.tally);
    rf_arena_free(&memory);
    rf_grams_free(&whole);
    rf_grams_free(&thinned);
    rf_trace_free(trace);
    rf_channel_free(channel);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_model_costs_what_its_draws_do_in_both_its_forms),
        cmocka_unit_test(every_kernel_gives_the_mean_over_a_trace_and_thinning_keeps_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
