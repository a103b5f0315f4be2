#include "tests/unit/support/check.h"

#include <stdlib.h>

#include "common/math/random.h"
#include "traces/blocks.h"
#include "traces/store.h"

/* First-order autoregressive 2x2 fading under a random common phase, the same on each subcarrier.
 * Its products have the autocorrelation memory^(2 lag). */
static rf_trace *make_trace(size_t instants, int32_t subcarriers, double memory)
{
    rf_error err = {0};
    rf_trace *trace = rf_trace_start(2, 2, NULL, &err);
    float complex state[4], fresh[4], h[4];
    rf_random_normals(2, RF_DRAW_TEST, 0, 4, state);
    for (size_t n = 0; n < instants; n++) {
        rf_random_normals(1, RF_DRAW_TEST, n, 4, fresh);
        const double complex phase = cexp(I * 7 * rf_random_uniform(3, RF_DRAW_TEST, n, 0));
        for (size_t i = 0; i < 4; i++) {
            state[i] = memory * state[i] + sqrt(1 - memory * memory) * fresh[i];
            h[i] = state[i] * phase;
        }
        for (rf_snapshot_tag tag = {.instant = n}; tag.subcarrier < subcarriers; tag.subcarrier++)
            assert_ok(rf_trace_push(trace, h, &tag, &err), &err);
    }
    return rf_trace_seal(trace, RF_OK, &err);
}

static rf_blocks find(size_t instants, int32_t subcarriers, double memory, size_t limit)
{
    rf_error err = {0};
    rf_blocks blocks;
    rf_trace *trace = make_trace(instants, subcarriers, memory);
    assert_ok(rf_blocks_find(trace, limit, &blocks, &err), &err);
    rf_trace_free(trace);
    assert_int_equal(blocks.instants, instants);
    assert_int_equal(blocks.starts[0], 0);
    assert_int_equal(blocks.starts[blocks.count], instants * subcarriers);
    for (size_t b = 0; b < blocks.count; b++)
        assert_true(blocks.starts[b] < blocks.starts[b + 1] && blocks.starts[b] % subcarriers == 0);
    return blocks;
}

static void the_independent_count_matches_the_closed_form(void **state)
{
    (void)state;
    const struct {
        size_t instants;
        double memory;
    } cases[] = {{2000, 0}, {4000, 0.8}, {30000, 0}, {50000, 0.98}};
    for (size_t i = 0; i < 4; i++) {
        const double rho = cases[i].memory * cases[i].memory, time = (1 + rho) / (1 - rho);
        const double expected = (double)cases[i].instants / time;
        rf_blocks blocks = find(cases[i].instants, 3, cases[i].memory, 100000);
        /* Sokal's variance for a window of six times, over twelve features. */
        assert_near(blocks.independent / expected, 1, 4 * sqrt(24 / fmin(expected, 4000) / 12));
        assert_true(rho == 0 || (double)blocks.count < expected / 5);
        rf_blocks_free(&blocks);
    }
}

static void a_still_or_short_trace_is_one_block(void **state)
{
    (void)state;
    rf_blocks cases[] = {find(500, 2, 1, 50), find(500, 1, 0.9999, 50), find(1, 30, 0, 50)};
    for (size_t i = 0; i < 3; i++) {
        assert_int_equal(cases[i].count, 1);
        rf_blocks_free(&cases[i]);
    }
}

static void replicates_take_blocks_as_a_multinomial(void **state)
{
    (void)state;
    enum { BLOCKS = 20, REPLICATES = 2000 };
    rf_blocks blocks = find(1003, 1, 0, BLOCKS);
    assert_int_equal(blocks.count, BLOCKS);
    double missed = 0;
    for (uint64_t replicate = 0; replicate < REPLICATES; replicate++) {
        uint32_t times[BLOCKS], total = 0;
        rf_blocks_resample(&blocks, 1, replicate, times);
        for (size_t b = 0; b < BLOCKS; b++)
            total += times[b];
        assert_int_equal(total, BLOCKS);
        missed += times[BLOCKS - 1] == 0;
    }
    assert_near(missed / REPLICATES, pow(1 - 1.0 / BLOCKS, BLOCKS), 4 * 0.5 / sqrt(REPLICATES));
    rf_blocks_free(&blocks);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_independent_count_matches_the_closed_form),
        cmocka_unit_test(a_still_or_short_trace_is_one_block),
        cmocka_unit_test(replicates_take_blocks_as_a_multinomial),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
