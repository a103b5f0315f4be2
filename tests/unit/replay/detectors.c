/* Each vector kernel decides as its plain version does, but for choices within rounding. */
#include "common/math/random.h"
#include "common/memory.h"
#include "replay/detectors/detection.h"
#include "replay/detectors/soft/soft.h"
#include "tests/unit/support/brute_force.h"
#include "tests/unit/support/check.h"

enum { TRIALS = 1003, HELD_FROM = 900, MOST = 6 };

static float complex matrices[TRIALS][MOST * MOST];
static const float complex *h[TRIALS];
static double complex y[TRIALS * MOST];

static void draw(const rf_codebook *book, size_t nr, double n0)
{
    for (size_t i = 0; i < TRIALS; i++) {
        float complex noise[MOST];
        rf_random_normals(3, RF_DRAW_CHANNEL, i, nr * book->nt, matrices[i]);
        rf_random_normals(3, RF_DRAW_NOISE, i, nr, noise);
        h[i] = matrices[RF_MIN(i, HELD_FROM)];
        const size_t sent = rf_random_below(3, RF_DRAW_DATA, i, 0, book->count);
        for (size_t r = 0; r < nr; r++)
            y[i * nr + r] = arrived(book, nr, h[i], sent, r) + sqrt(n0) * noise[r];
    }
}

/* Returns how many decisions are not ML's. */
static size_t compare(const char *scheme, const char *name, size_t nr, double n0)
{
    rf_error err = {0};
    rf_codebook *book = rf_codebook_open(scheme, 0, &err);
    assert_non_null(book);
    rf_index *index = rf_index_create(book, &err);
    draw(book, nr, n0);
    size_t suboptimal = 0;
    uint32_t plain[TRIALS], got[TRIALS];
    for (int cpu = 0; cpu <= (int)rf_cpu_best(); cpu++) {
        rf_detector *d = rf_detector_create(name, book, nr, (rf_cpu)cpu, &err);
        assert_non_null(d);
        const rf_detection job = {index, nr, RF_STRATEGY_CHEAPEST, TRIALS, y, h, got, d, n0};
        assert_ok(rf_detect(&job, (rf_cpu)cpu, &err), &err);
        size_t differing = 0;
        for (size_t i = 0; i < TRIALS; i++) {
            if (cpu == 0) {
                plain[i] = d->kind->decide(&(rf_plain_trial){d, h[i], y + i * nr, .n0 = n0});
                suboptimal += plain[i] != brute_force(book, nr, h[i], y + i * nr);
            }
            differing += got[i] != plain[i];
        }
        /* A choice lies within rounding about once in 1e5 trials. */
        if (differing > 1)
            fail_msg("%s by %s, kernel %d: %zu decisions differ", scheme, name, cpu, differing);
        rf_detector_free(d);
    }
    rf_index_free(index);
    rf_codebook_free(book);
    return suboptimal;
}

static void kernels_decide_as_their_plain_versions(void **state)
{
    (void)state;
    const char *const names[] = {"zf", "mmse", "mmse-sic", "k-best:k=1", "k-best:k=3"};
    for (size_t i = 0; i < RF_LENGTH(names); i++) {
        assert_true(compare("smx:nt=4:m=4", names[i], 4, 0.1) > 0);
        assert_true(compare("smx:nt=2:m=16", names[i], 2, 0.03) > 0);
        compare("smx:nt=3:m=8:mod=psk", names[i], 5, 0.1);
        compare("smx:nt=5:m=2", names[i], 5, 1e-7);
    }
    assert_true(compare("smx:nt=4:m=4", "mmse", 2, 0.1) > 0);
    assert_true(compare("smx:nt=4:m=4", "mmse-sic", 3, 0.01) > 0);
    assert_true(compare("sm:nt=4:m=16", "mrc", 4, 0.1) > 0);
    assert_true(compare("ssk:nt=5", "mrc", 3, 0.5) > 0);
}

static void what_prunes_nothing_is_maximum_likelihood(void **state)
{
    (void)state;
    assert_int_equal(compare("smx:nt=3:m=4", "k-best:k=16", 3, 0.3), 0);
    const char *const names[] = {"zf", "mmse", "mmse-sic", "k-best:k=1", "mrc"};
    for (size_t i = 0; i < RF_LENGTH(names); i++)
        assert_int_equal(compare("smx:nt=1:m=64", names[i], 2, 0.1), 0);
}

static void compare_soft_bits(const rf_detector *d, rf_cpu cpu, rf_llr_kind kind)
{
    enum { COUNT = 21, BITS = 10 };
    const size_t received = d->soft->book->slots * d->nr, bits = d->soft->bits;
    double got[COUNT * BITS], plain[BITS], scratch[1 << BITS];
    rf_error err = {0};
    assert_true(bits <= BITS);
    for (size_t i = 0; i < COUNT; i++) {
        float complex noise[MOST * MOST];
        rf_random_normals(4, RF_DRAW_CHANNEL, i, MOST * MOST, matrices[i]);
        rf_random_normals(4, RF_DRAW_NOISE, i, received, noise);
        h[i] = matrices[i];
        for (size_t r = 0; r < received; r++)
            y[i * received + r] = noise[r];
    }
    const rf_softening job = {d, kind, 0.2, COUNT, y, h, got};
    assert_ok(RF_KERNEL_FOR(cpu, rf_soften)(&job, &err), &err);
    for (size_t i = 0; i < COUNT; i++) {
        rf_soft_bits(&(rf_plain_trial){d, h[i], y + i * received, .n0 = job.n0}, kind, scratch,
                     plain);
        for (size_t b = 0; b < bits; b++)
            assert_near(got[i * bits + b], plain[b], d->equalizer ? 1e-3 : 1e-11);
    }
}

/* The last number is that of the groups into which theory splits the label's bits. */
static void soft_bits_equal_their_plain_version(void **state)
{
    (void)state;
    static const struct {
        const char *scheme, *detector;
        size_t groups;
    } cases[] = {
        {"smx:nt=1:m=64", "ml", 2},
        {"sm:nt=4:m=16", "ml", 1},
        {"gsm:nt=5:active=2:m=4", "ml", 1},
        {"qsm:nt=4:m=4", "ml", 1},
        {"smx:nt=3:m=4", "ml", 1},
        {"alamouti:m=16", "ml", 4},
        {"stbc-sm:nt=4:m=4", "ml", 1},
        {"golden:m=4", "ml", 1},
        {"ofdm-im:nt=1:n=4:k=2:m=4", "ml", 1},
        {"smx:nt=2:m=16", "mmse", 4},
        {"smx:nt=3:m=8:mod=psk", "zf", 3},
    };
    for (size_t c = 0; c < RF_LENGTH(cases); c++) {
        rf_error err = {0};
        rf_codebook *book = rf_codebook_open(cases[c].scheme, 0, &err);
        if (!book)
            fail_msg("%s", err.text);
        for (int cpu = 0; cpu <= (int)rf_cpu_best(); cpu++) {
            rf_detector *d = rf_detector_create(cases[c].detector, book, 3, (rf_cpu)cpu, &err);
            assert_ok(rf_detector_soften(d, book, (rf_cpu)cpu, &err), &err);
            assert_int_equal(d->soft->group_count, cases[c].groups);
            compare_soft_bits(d, (rf_cpu)cpu, RF_LLR_MAX_LOG);
            compare_soft_bits(d, (rf_cpu)cpu, RF_LLR_EXACT);
            rf_detector_free(d);
        }
        rf_codebook_free(book);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(kernels_decide_as_their_plain_versions),
        cmocka_unit_test(what_prunes_nothing_is_maximum_likelihood),
        cmocka_unit_test(soft_bits_equal_their_plain_version),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
