#include "tests/unit/support/check.h"

#include <stdlib.h>

#include "common/math/linalg.h"
#include "traces/models/doppler.h"

static float complex *draw(size_t links, double doppler, uint64_t seed, size_t count)
{
    rf_error err = {0};
    rf_doppler *process = rf_doppler_create(links, doppler, seed, &err);
    float complex *w = malloc(count * links * sizeof *w);
    assert_true(process && w);
    for (size_t n = 0; n < count; n++)
        rf_doppler_next(process, w + n * links);
    rf_doppler_free(process);
    return w;
}

/* Of a time average of products over this many Doppler cycles: the sum of J0^2 over all lags. */
static double deviation(double cycles)
{
    return sqrt((0.6 + log(cycles) / (M_PI * M_PI)) / cycles);
}

static void one_realisation_has_the_jakes_autocorrelation(void **state)
{
    (void)state;
    enum { COUNT = 400000 };
    const double dopplers[] = {0.013, 0.1, 0.5}, cycles[] = {0, 0.1, 0.38, 0.61, 1.12, 5.1, 20};
    for (size_t d = 0; d < 3; d++) {
        float complex *w = draw(2, dopplers[d], 5, COUNT);
        const double within = 4 * deviation(COUNT * dopplers[d]);
        for (size_t c = 0; c < 7; c++) {
            const size_t lag = (size_t)lround(cycles[c] / dopplers[d]);
            double complex own = 0, cross = 0;
            for (size_t n = lag; n < COUNT; n++) {
                own += w[2 * n] * conj(w[2 * (n - lag)]) / (double)(COUNT - lag);
                cross += w[2 * n] * conj(w[2 * (n - lag) + 1]) / (double)(COUNT - lag);
            }
            assert_near(cabs(own - j0(2 * M_PI * dopplers[d] * (double)lag)), 0, within);
            assert_near(cabs(cross), 0, within);
        }
        free(w);
    }
}

/* A sum of a few sinusoids would fall short in both tails. */
static void one_realisation_has_rayleigh_tails(void **state)
{
    (void)state;
    enum { COUNT = 1000000 };
    float complex *w = draw(1, 0.37, 6, COUNT);
    double deep = 0, high = 0;
    for (size_t n = 0; n < COUNT; n++) {
        deep += rf_norm2(w[n]) < 1e-3;
        high += rf_norm2(w[n]) > 7;
    }
    free(w);
    assert_near(deep, -COUNT * expm1(-1e-3), 5 * sqrt(COUNT * 1e-3));
    assert_near(high, COUNT * exp(-7), 6 * sqrt(COUNT * exp(-7)));
}

/* The mean square step is 2 (1 - J0) from the first snapshot on. */
static void slow_fading_is_smooth_and_starts_at_full_power(void **state)
{
    (void)state;
    enum { LINKS = 600 };
    const double doppler = 1e-5;
    float complex *w = draw(LINKS, doppler, 7, 2);
    double power = 0, step = 0;
    for (size_t link = 0; link < LINKS; link++) {
        power += rf_norm2(w[link]) / LINKS;
        step += rf_norm2(w[LINKS + link] - w[link]) / LINKS;
    }
    free(w);
    assert_near(power, 1, 4 / sqrt(LINKS));
    assert_near(step / (2 * (1 - j0(2 * M_PI * doppler))), 1, 4 / sqrt(LINKS));
}

/* A seam between segments would show as a jump, far above what a band-limited process allows. */
static void segments_join_without_a_seam(void **state)
{
    (void)state;
    enum { COUNT = 200000 };
    const double doppler = 0.005, rms_step = sqrt(2 * (1 - j0(2 * M_PI * doppler)));
    float complex *w = draw(1, doppler, 8, COUNT);
    for (size_t n = 1; n < COUNT; n++)
        assert_true(cabs(w[n] - w[n - 1]) < 4.5 * rms_step);
    free(w);
    w = draw(1, 0, 8, 100);
    assert_true(w[0] == w[99] && w[0] != 0);
    free(w);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_realisation_has_the_jakes_autocorrelation),
        cmocka_unit_test(one_realisation_has_rayleigh_tails),
        cmocka_unit_test(slow_fading_is_smooth_and_starts_at_full_power),
        cmocka_unit_test(segments_join_without_a_seam),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
