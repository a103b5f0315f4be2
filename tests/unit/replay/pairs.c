/* The shortcuts through a codebook's pairs, against going through them all. Runs threads. */
#include "tests/unit/support/check.h"

#include "common/math/linalg.h"
#include "common/math/random.h"
#include "common/memory.h"
#include "replay/codebooks/distance.h"
#include "replay/pairs/bounds/bound.h"

static const char *const schemes[] = {
    "smx:nt=1:m=256:mod=psk",
    "oesm:nt=4:m=16",
    "gesm:nt=3:variant=interpolated",
    "vgsm:nt=7:m=4",
    "qsm:nt=3:m=32",
    "gssk:nt=12:active=5",
    "ssk:nt=2",
    "resm:nt=8:m=64",
    "smx:nt=2:m=18:mod=eisenstein",
};

/* Gaussian values, of which about `zeros` in 8 are silent; never the first antenna's. */
static rf_codebook *random_book(size_t count, size_t nt, uint64_t zeros)
{
    rf_error err = {0};
    double complex *words = rf_alloc(count * nt, sizeof *words, &err);
    for (size_t k = 0; k < count * nt; k++) {
        float complex value;
        rf_random_normals(count, RF_DRAW_TEST, k, 1, &value);
        words[k] = k % nt && rf_random_below(nt, RF_DRAW_TEST, k, 0, 8) < zeros ? 0 : value;
    }
    rf_codebook *book = rf_codebook_from_words("random", count, 1, nt, words, &err);
    free(words);
    return book;
}

static void for_each_book(void (*check)(const rf_codebook *))
{
    static const size_t shapes[][3] = {
        {2, 1, 0}, {900, 1, 0}, {700, 3, 4}, {500, 8, 0}, {300, 9, 7}};
    rf_error err = {0};
    for (size_t i = 0; i < RF_LENGTH(schemes) + RF_LENGTH(shapes); i++) {
        rf_codebook *book = i < RF_LENGTH(shapes)
                                ? random_book(shapes[i][0], shapes[i][1], shapes[i][2])
                                : rf_codebook_open(schemes[i - RF_LENGTH(shapes)], 0, &err);
        assert_non_null(book);
        check(book);
        rf_codebook_free(book);
    }
}

static double squared_distance(const rf_codebook *book, size_t i, size_t j)
{
    double sum = 0;
    for (size_t t = 0; t < book->nt; t++)
        sum += rf_norm2(book->words[i * book->nt + t] - book->words[j * book->nt + t]);
    return sum;
}

static void check_minimum(const rf_codebook *book)
{
    double least = INFINITY;
    uint64_t pairs = 0;
    for (size_t i = 0; i < book->count; i++)
        for (size_t j = 0; j < i; j++)
            least = fmin(least, squared_distance(book, i, j));
    for (size_t i = 0; i < book->count; i++)
        for (size_t j = 0; j < i; j++)
            pairs += squared_distance(book, i, j) < least * (1 + 1e-9);
    rf_error err = {0};
    rf_minimum_distance minimum;
    assert_ok(rf_find_minimum_distance(book, &minimum, &err), &err);
    assert_near(minimum.distance, sqrt(least), 1e-12);
    assert_int_equal(minimum.pairs, pairs);
}

static void the_tree_finds_the_minimum_distance(void **state)
{
    (void)state;
    for_each_book(check_minimum);
}

static rf_bound_rates bound_over(const rf_codebook *book, const rf_channel *channel, size_t threads,
                                 double n0)
{
    rf_error err = {0};
    rf_bound *bound = rf_bound_create(book, channel, RF_BOUND_EXACT, threads, &err);
    if (!bound)
        fail_msg("%s", err.text);
    const rf_bound_rates rates = rf_bound_at(bound, n0);
    rf_bound_free(bound);
    return rates;
}

static void check_rayleigh_bound(const rf_codebook *book)
{
    const double n0 = 0.02, words = (double)book->count;
    double cer = 0, ber = 0;
    for (size_t i = 0; i < book->count; i++)
        for (size_t j = 0; j < i; j++) {
            const double c = squared_distance(book, i, j) / (4 * n0), mu = sqrt(c / (1 + c));
            const double chance = (1 - mu) * (1 - mu) * (2 + mu) / 4; /* two branches */
            cer += 2 * chance / words;
            ber += 2 * chance * __builtin_popcountll(i ^ j) / (words * log2(words));
        }
    rf_error err = {0};
    rf_channel *channel = rf_channel_open("rayleigh:nr=2", book->nt, &(rf_trace_options){0}, &err);
    const rf_bound_rates rates = bound_over(book, channel, 3, n0);
    assert_near(rates.cer, cer, 1e-7 * cer);
    assert_near(rates.ber, ber, 1e-7 * ber);
    rf_channel_free(channel);
}

static void grouped_distances_give_the_plain_sum(void **state)
{
    (void)state;
    for_each_book(check_rayleigh_bound);
}

static void threads_change_no_bit(void **state)
{
    (void)state;
    enum { SNAPSHOTS = 150 };
    float complex matrices[SNAPSHOTS * 4], mean[4];
    double complex wide_mean[4], covariance[16] = {[0] = 1, [5] = 2, [10] = 1, [15] = 0.5};
    rf_random_normals(1, RF_DRAW_TEST, 0, RF_LENGTH(matrices), matrices);
    rf_random_normals(1, RF_DRAW_TEST, 1, 4, mean);
    for (size_t k = 0; k < 4; k++)
        wide_mean[k] = mean[k];
    rf_error err = {0};
    rf_codebook *book = random_book(100, 2, 2);
    rf_channel channels[] = {
        {.nr = 2, .nt = 2, .trace = rf_trace_from_memory(2, 2, SNAPSHOTS, matrices, &err)},
        {.nr = 2, .nt = 2, .model = rf_model_from_moments(2, 2, wide_mean, covariance, &err)},
    };
    for (size_t c = 0; c < RF_LENGTH(channels); c++) {
        const rf_bound_rates one = bound_over(book, &channels[c], 1, 0.01);
        const rf_bound_rates three = bound_over(book, &channels[c], 3, 0.01);
        assert_true(one.ber > 0);
        assert_memory_equal(&one, &three, sizeof one);
    }
    rf_trace_free(channels[0].trace);
    rf_model_free(channels[1].model);
    rf_codebook_free(book);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_tree_finds_the_minimum_distance),
        cmocka_unit_test(grouped_distances_give_the_plain_sum),
        cmocka_unit_test(threads_change_no_bit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
