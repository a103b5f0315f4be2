#include <Random123/philox.h>
#include <stdlib.h>

#include "common/cpu.h"
#include "common/math/linalg.h"
#include "common/math/random.h"
#include "common/numbers.h"
#include "tests/unit/support/check.h"

static void use_kernels(int cpu)
{
    char name[32];
    setenv("REFADE_CPU", rf_choice_name(RF_CPU_NAMES, cpu, name), 1);
}

static void philox_equals_random123(void **state)
{
    (void)state;
    philox4x32_ctr_t counter = {{0, 0, 0, 0}};
    philox4x32_key_t key = {{0, 0}};
    for (int i = 0; i < 1000; i++) {
        uint32_t ours[4];
        rf_random_bits((uint64_t)key.v[1] << 32 | key.v[0], (rf_purpose)counter.v[3],
                       (uint64_t)counter.v[1] << 32 | counter.v[0], counter.v[2], ours);
        counter = philox4x32_R(10, counter, key);
        assert_memory_equal(ours, counter.v, sizeof ours);
        key = (philox4x32_key_t){{counter.v[1] * 3, counter.v[3]}};
        counter.v[3] %= RF_DRAW_TEST;
    }
}

static void every_kernel_draws_the_plain_normals(void **state)
{
    (void)state;
    enum { POSITIONS = 203, COUNT = 7 };
    static float complex rows[POSITIONS][COUNT];
    const uint64_t seed = 0x123456789abcdefu, first = (UINT64_C(1) << 32) - 101; /* a carry */
    for (int cpu = 0; cpu <= (int)rf_cpu_best(); cpu++) {
        use_kernels(cpu);
        rf_random_normal_rows(seed, RF_DRAW_TEST, first, POSITIONS, COUNT, rows[0]);
        for (size_t p = 0; p < POSITIONS; p++) {
            float complex plain[COUNT];
            rf_random_normals(seed, RF_DRAW_TEST, first + p, COUNT, plain);
            for (size_t i = 0; i < COUNT; i++)
                assert_near(cabsf(rows[p][i] - plain[i]), 0, 3e-6);
        }
    }
}

static void assert_frequency(double count, double total, double p)
{
    assert_near(count / total, p, 4.5 * sqrt(p * (1 - p) / total));
}

static void normals_have_gaussian_tails_and_deep_fades(void **state)
{
    (void)state;
    enum { ROWS = 4096, ROUNDS = 1024 };
    static float complex z[ROWS][2];
    double beyond[5] = {0}, faded = 0, first_octant = 0, agreeing = 0;
    unsetenv("REFADE_CPU");
    for (uint64_t round = 0; round < ROUNDS; round++) {
        rf_random_normal_rows(7, RF_DRAW_TEST, round * ROWS, ROWS, 2, z[0]);
        for (size_t i = 0; i < ROWS; i++) {
            for (int sigmas = 1; sigmas < 5; sigmas++)
                beyond[sigmas] += crealf(z[i][0]) * M_SQRT2 > sigmas;
            faded += rf_norm2(z[i][1]) < 1e-4;
            first_octant += cimagf(z[i][1]) > 0 && crealf(z[i][1]) > cimagf(z[i][1]);
            agreeing += (crealf(z[i][0]) > 0) == (crealf(z[i][1]) > 0);
        }
    }
    const double total = ROWS * ROUNDS;
    for (int sigmas = 1; sigmas < 5; sigmas++)
        assert_frequency(beyond[sigmas], total, erfc(sigmas / M_SQRT2) / 2);
    assert_frequency(faded, total, -expm1(-1e-4));
    assert_frequency(first_octant, total, 0.125);
    assert_frequency(agreeing, total, 0.5);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(philox_equals_random123),
        cmocka_unit_test(every_kernel_draws_the_plain_normals),
        cmocka_unit_test(normals_have_gaussian_tails_and_deep_fades),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
