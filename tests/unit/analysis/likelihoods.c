/* The mixture's likelihood kernels against their definition, and that against the integral over the
 * phases which it stands for. */
#include "analysis/fit/mixture/round.h"
#include "common/math/linalg.h"
#include "common/math/random.h"
#include "tests/unit/support/check.h"

enum { MOST = 5, ROUNDS = 60 };

/* One component with a mean and correlated scatter, and a batch of snapshots near it. */
static void make_case(size_t nr, size_t nt, uint64_t seed, double scatter, rf_round *round)
{
    rf_error err = {0};
    const size_t links = nr * nt;
    assert_ok(rf_round_create(nr, nt, 1, round, &err), &err);
    float complex mean[MOST * MOST], mode[MOST * MOST], w[MOST * MOST];
    rf_random_normals(seed, RF_DRAW_TEST, 0, links, mean);
    rf_random_normals(seed, RF_DRAW_TEST, 1, links, mode);
    round->moments[0].snapshots = 1e6;
    for (size_t a = 0; a < links; a++) {
        round->moments[0].mean[a] = mean[a];
        for (size_t b = 0; b < links; b++)
            round->moments[0].covariance[a * links + b] =
                scatter * ((a == b) + 0.1 * mode[a] * conj(mode[b]));
    }
    assert_ok(rf_round_begin(round, &err), &err);
    for (size_t n = 0; n < RF_LIKELIHOOD_BATCH; n++) {
        rf_random_normals(seed, RF_DRAW_TEST, 2 + n, links, w);
        for (size_t a = 0; a < links; a++) {
            const size_t row = a / nt;
            const double complex h =
                (mean[a] + sqrt(scatter) * w[a]) * cexp(I * (double)(n * (row + 1)));
            round->batch[a].re[n] = (float)creal(h);
            round->batch[a].im[n] = (float)cimag(h);
        }
    }
}

static void vector_kernels_equal_their_definition(void **state)
{
    (void)state;
    for (size_t i = 0; i < ROUNDS; i++) {
        rf_round round;
        make_case(1 + i % MOST, 1 + i / MOST % MOST, i, i % 2 ? 0.05 : 2, &round);
        _Alignas(64) float want[RF_LIKELIHOOD_BATCH], got[RF_LIKELIHOOD_BATCH];
        rf_batch_values turns[MOST];
        rf_likelihoods_plain(round.densities, round.batch, want, turns, round.scratch);
        for (int cpu = 0; cpu <= (int)rf_cpu_best(); cpu++) {
            RF_KERNEL_FOR((rf_cpu)cpu, rf_likelihoods)
            (round.densities, round.batch, got, round.turns, round.scratch);
            for (size_t n = 0; n < RF_LIKELIHOOD_BATCH; n++) {
                assert_near(got[n], want[n], 2e-3);
                for (size_t r = 0; r < round.nr; r++) {
                    assert_near(round.turns[r].re[n], turns[r].re[n], 1e-3);
                    assert_near(round.turns[r].im[n], turns[r].im[n], 1e-3);
                }
            }
        }
        rf_arena_free(&round.memory);
    }
}

static double integrate_two_phases(const rf_round *round, size_t n)
{
    enum { STEPS = 128 };
    const rf_component_density *density = round->densities;
    const size_t links = round->links;
    double sum = 0;
    for (size_t step = 0; step < (size_t)STEPS * STEPS; step++) {
        const size_t phases[2] = {step % STEPS, step / STEPS};
        double complex x[MOST * MOST];
        for (size_t a = 0; a < links; a++) {
            const size_t phase = phases[a / round->nt];
            x[a] = CMPLX(round->batch[a].re[n], round->batch[a].im[n]) *
                   cexp(2 * M_PI * I * (double)phase / STEPS);
        }
        double exponent = density->offset;
        for (size_t a = 0; a < links; a++) {
            exponent += 2 * creal(conj(x[a]) * density->towards[a]);
            for (size_t b = 0; b < links; b++)
                exponent -= creal(conj(x[a]) * density->precision[a * links + b] * x[b]);
        }
        sum += exp(exponent) / (STEPS * STEPS);
    }
    return log(sum);
}

/* The stand-in for log I0 is up to 0.24 low for each row, and the mean field loses a little more.
 */
static void the_definition_is_just_below_the_integral(void **state)
{
    (void)state;
    for (size_t i = 0; i < 4; i++) {
        rf_round round;
        make_case(2, 2, i, i % 2 ? 0.1 : 2, &round);
        float logs[RF_LIKELIHOOD_BATCH];
        rf_likelihoods_plain(round.densities, round.batch, logs, round.turns, round.scratch);
        for (size_t n = 0; n < RF_LIKELIHOOD_BATCH; n++)
            assert_near(logs[n] - integrate_two_phases(&round, n), -0.3, 0.301);
        rf_arena_free(&round.memory);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(vector_kernels_equal_their_definition),
                                       cmocka_unit_test(the_definition_is_just_below_the_integral)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
