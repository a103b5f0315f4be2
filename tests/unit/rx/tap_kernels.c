/* The wideband receiver's vector kernels against their plain definitions, at random lengths and
 * alignments. */
#include "rx/wideband/fit/kernels.h"
#include "tests/unit/support/check.h"

enum { LONGEST = 100, TERMS = 5, ROOM = LONGEST * LONGEST, ROUNDS = 300 };

static unsigned short seed[3] = {1, 2, 3};

typedef struct {
    float complex mixed[LONGEST], product[LONGEST], combined[LONGEST], left[LONGEST];
    float complex sum;
    rf_misfit misfit;
} results;

static void assert_same(const float complex *got, const float complex *want)
{
    for (size_t i = 0; i < LONGEST; i++)
        assert_near(cabsf(got[i] - want[i]), 0, 1e-5);
}

static void compare_once(const rf_tap_kernels *fast)
{
    float complex a[ROOM], b[ROOM];
    float planes[ROOM], weights[ROOM];
    for (size_t i = 0; i < ROOM; i++) {
        a[i] = CMPLXF((float)erand48(seed) - 0.5f, (float)erand48(seed) - 0.5f);
        b[i] = CMPLXF((float)erand48(seed) - 0.5f, (float)erand48(seed) - 0.5f);
        planes[i] = (float)erand48(seed);
        weights[i] = i % 2 ? weights[i - 1] : (float)erand48(seed);
    }
    const size_t n = (size_t)nrand48(seed) % LONGEST, offset = (size_t)nrand48(seed) % 16;
    results got = {0}, want = {0};
    for (int side = 0; side < 2; side++) {
        const rf_tap_kernels *k = side ? &rf_tap_plain_kernels : fast;
        results *r = side ? &want : &got;
        r->sum = k->mix(r->mixed, (rf_planes){planes + offset, planes + LONGEST}, a + offset, n);
        k->multiply(r->product, (rf_rows){a + offset, LONGEST + 3}, (rf_rows){b, LONGEST},
                    1 + offset % TERMS, offset % 2, n);
        k->combine(r->combined, (rf_rows){a + offset, LONGEST}, b, n);
        for (size_t i = 0; i < LONGEST; i++)
            r->left[i] = b[LONGEST + i];
        r->misfit = k->subtract(r->left, a + offset, b, a[0], weights, -20, n);
    }
    assert_same(got.mixed, want.mixed);
    assert_same(got.product, want.product);
    assert_same(got.combined, want.combined);
    assert_same(got.left, want.left);
    assert_near(cabsf(got.sum - want.sum), 0, 1e-4);
    assert_near(got.misfit.fitted, want.misfit.fitted, 1e-4);
    assert_near(got.misfit.residual, want.misfit.residual, 1e-4);
    assert_near(got.misfit.held_out, want.misfit.held_out, 1e-4);
    assert_near(got.misfit.turn, want.misfit.turn, 1e-3);
}

static void vector_kernels_equal_their_definitions(void **state)
{
    (void)state;
    for (int round = 0; round < ROUNDS; round++)
        compare_once(RF_KERNEL_FOR((rf_cpu)(round % ((int)rf_cpu_best() + 1)), &rf_tap_kernels));
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(vector_kernels_equal_their_definitions)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
