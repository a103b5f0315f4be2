#include "tests/unit/support/check.h"

#include "capture/sounding/air/fir.h"
#include "common/math/random.h"
#include "common/memory.h"

static void every_version_matches_the_plain_one(void **state)
{
    (void)state;
    enum { NR = 3, NT = 2, MOST = 150, LONGEST = 37, STRIDE = LONGEST + MOST + RF_FIR_SLACK };
    static float complex taps[NR * NT * LONGEST], x[NT * STRIDE], plain[MOST * NR],
        y[MOST * NR + 1];
    rf_random_normals(1, RF_DRAW_TEST, 0, RF_LENGTH(taps), taps);
    rf_random_normals(1, RF_DRAW_TEST, 1, RF_LENGTH(x), x);
    for (rf_cpu cpu = RF_CPU_PORTABLE; cpu <= rf_cpu_best(); cpu++)
        for (size_t count = 0; count <= MOST; count += 5) {
            const rf_fir fir = {NR, NT, 1 + count % LONGEST, STRIDE, taps, (float *)x + LONGEST};
            y[count * NR] = 7;
            rf_fir_plain(&fir, count, plain);
            RF_KERNEL_FOR(cpu, rf_fir)(&fir, count, y);
            for (size_t i = 0; i < count * NR; i++)
                assert_near(cabsf(y[i] - plain[i]), 0, 3e-5);
            assert_true(y[count * NR] == 7);
        }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_version_matches_the_plain_one)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
