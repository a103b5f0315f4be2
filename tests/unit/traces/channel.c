#include "tests/unit/support/check.h"

#include <stdlib.h>
#include <string.h>

#include "common/math/random.h"
#include "traces/channel.h"

static rf_channel *open_channel(const char *text, size_t nt, const rf_trace_options *options)
{
    rf_error err = {0};
    rf_channel *channel = rf_channel_open(text, nt, options, &err);
    if (!channel)
        fail_msg("%s", err.text);
    return channel;
}

static void picks_keep_a_models_correlation(void **state)
{
    (void)state;
    size_t rx[] = {3, 1}, tx[] = {1, 4};
    const rf_trace_options options = {.rx = {rx, 2}, .tx = {tx, 2}};
    const char *text = "rician:nr=3:k=1:rx-corr=0.5:tx-corr=0.9";
    assert_true(rf_channel_needs_nt(text));
    assert_false(rf_channel_needs_nt("rayleigh:nr=1:nt=2") || rf_channel_needs_nt("lab.trace"));
    rf_channel *channel = open_channel(text, 2, &options);
    assert_true(channel->nr == 2 && channel->nt == 2);
    rf_error err = {0};
    double complex *covariance = rf_model_covariance(channel->model, &err);
    const double expected[] = {1, pow(0.9, 3), 0.25, 0.25 * pow(0.9, 3)};
    for (size_t i = 0; i < 4; i++)
        assert_near(cabs(covariance[i] - expected[i] / 2), 0, 1e-12);
    free(covariance);
    rf_channel_free(channel);
}

static void draws_sequences_and_the_full_root_agree(void **state)
{
    (void)state;
    rf_channel *channel =
        open_channel("rician:nr=2:nt=3:k=2:rx-spacing=0.4:rx-angle=30:rx-spread=9:"
                     "tx-spacing=0.2:tx-angle=-70:tx-spread=20",
                     0, &(rf_trace_options){0});
    rf_error err = {0};
    double complex *root = rf_model_full_root(channel->model, &err);
    rf_channel_sequence *sequence = rf_channel_sequence_create(channel, 9, &err);
    for (uint64_t n = 0; n < 1500; n++) {
        float complex w[6], drawn[6], next[6];
        rf_random_normals(9, RF_DRAW_CHANNEL, n, 6, w);
        rf_model_draw(channel->model, 9, n, drawn);
        rf_channel_sequence_next(sequence, next);
        for (size_t i = 0; i < 6; i++) {
            double complex expected = sqrt(2.0 / 3);
            for (size_t j = 0; j < 6; j++)
                expected += root[i * 6 + j] * w[j];
            assert_near(cabs(drawn[i] - expected) + cabs(next[i] - expected), 0, 2e-5);
        }
    }
    rf_channel_sequence_free(sequence);
    free(root);
    rf_channel_free(channel);
}

static void a_trace_is_normalised_and_starts_over(void **state)
{
    (void)state;
    unsigned used = 0;
    const rf_trace_options options = {.variable = "H", .used = &used};
    rf_channel *channel = open_channel(RF_TESTS_DIR "/stored/layout1.trace", 0, &options);
    const double gain = (30 + 35.5 + 30 + 29) / 8;
    assert_near(channel->trace->gain, gain, 1e-12);
    rf_error err = {0};
    rf_channel_sequence *sequence = rf_channel_sequence_create(channel, 1, &err);
    float complex h[2];
    for (int n = 0; n <= 4; n++)
        rf_channel_sequence_next(sequence, h);
    assert_near(cabs(h[1] - (3 - 4 * I) / sqrt(gain)), 0, 1e-6);
    assert_int_equal(rf_trace_options_check(&options, used, &err), RF_USAGE);
    rf_channel_sequence_free(sequence);
    rf_channel_free(channel);
}

static void null_subcarriers_are_refused_unless_kept(void **state)
{
    (void)state;
    static const char table[] = "subcarrier,h\n0,0\n1,1i\n2,1\n3,0\n4,-1\n";
    for (int keep = 0; keep < 2; keep++) {
        rf_error err = {0};
        rf_input *in = rf_input_from_memory("table", table, strlen(table), &err);
        rf_trace *trace = rf_trace_read(in, &(rf_trace_options){.keep_nulls = keep}, &err);
        assert_true(keep ? trace->count == 5 : !trace && strstr(err.text, "--subcarriers 1-2,4 "));
        rf_trace_free(trace);
        rf_input_close(in);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(picks_keep_a_models_correlation),
        cmocka_unit_test(draws_sequences_and_the_full_root_agree),
        cmocka_unit_test(a_trace_is_normalised_and_starts_over),
        cmocka_unit_test(null_subcarriers_are_refused_unless_kept),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
