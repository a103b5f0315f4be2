/* The interval of K, and the law that is named, over many seeded traces. */
#include "tests/unit/support/check.h"

#include <stdio.h>
#include <stdlib.h>

#include "analysis/fit/envelope/envelope.h"
#include "traces/channel.h"

enum { SEEDS = 100, SNAPSHOTS = 2000, LINKS = 2 };

typedef struct {
    int covered, refused, named, disagreeing;
    double width; /* mean, of the interval */
} tally;

static void fit_one(const rf_channel *channel, uint64_t seed, double k, tally *counts)
{
    static float complex h[SNAPSHOTS * LINKS];
    rf_error err = {0};
    rf_channel_sequence *sequence = rf_channel_sequence_create(channel, seed, &err);
    assert_non_null(sequence);
    for (size_t i = 0; i < SNAPSHOTS; i++)
        rf_channel_sequence_next(sequence, h + i * LINKS);
    rf_channel_sequence_free(sequence);
    rf_trace *trace = rf_trace_from_memory(1, LINKS, SNAPSHOTS, h, &err);
    assert_non_null(trace);
    rf_layout layout;
    rf_envelopes fading;
    assert_ok(rf_layout_find(trace, &layout, &err), &err);
    assert_ok(rf_fit_envelopes(trace, &layout, 0, &fading, &err), &err);
    const rf_k_factor *found = &fading.pooled.k;
    assert_true(found->low <= found->value && found->value <= found->high);
    counts->covered += found->low <= k && k <= found->high;
    counts->refused += fading.pooled.best == RF_LAWS;
    counts->named += fading.pooled.best == (k > 0 ? RF_RICE : RF_RAYLEIGH);
    counts->disagreeing += fading.links_disagree;
    assert_true(fading.steps_db == 0);
    counts->width += (found->high - found->low) / SEEDS;
    rf_envelopes_free(&fading);
    rf_layout_free(&layout);
    rf_trace_free(trace);
}

/* At a true coverage of 95%, fewer than 90 of 100 happens once in 87 tries. The bound on the width
 * keeps an interval from passing by being useless. */
static void check_coverage(const char *doppler, double relative_width)
{
    static const double factors[] = {0, 3, 30};
    for (size_t i = 0; i < 3; i++) {
        char text[80];
        snprintf(text, sizeof text, "rician:nr=1:nt=2:k=%g%s", factors[i], doppler);
        rf_error err = {0};
        rf_channel *channel = rf_channel_open(text, 0, &(rf_trace_options){0}, &err);
        assert_non_null(channel);
        tally counts = {0};
        for (uint64_t seed = 1; seed <= SEEDS; seed++)
            fit_one(channel, seed, factors[i], &counts);
        rf_channel_free(channel);
        print_message("%s: covered %d times, mean width %.3g, named %d times, no law %d\n", text,
                      counts.covered, counts.width, counts.named, counts.refused);
        assert_in_range(counts.covered, 90, SEEDS);
        assert_in_range(counts.refused, 0, 5);
        assert_in_range(counts.named, 85, SEEDS);
        assert_in_range(counts.disagreeing, 0, 10);
        assert_true(counts.width < relative_width * (factors[i] + 3));
    }
}

static void interval_covers_k_of_independent_snapshots(void **state)
{
    (void)state;
    check_coverage("", 0.2);
}

static void interval_covers_k_under_doppler(void **state)
{
    (void)state;
    check_coverage(":doppler=0.04", 0.5);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(interval_covers_k_of_independent_snapshots),
        cmocka_unit_test(interval_covers_k_under_doppler),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
