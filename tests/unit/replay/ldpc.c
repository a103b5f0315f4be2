/* LDPC codes against published words, and the decoders' kernels against the plain version. */
#include "tests/unit/support/check.h"

#include <stdio.h>
#include <string.h>

#include "common/math/random.h"
#include "replay/codes/ldpc/matrices.h"
#include "replay/codes/table.h"

static rf_error err;

static rf_code *open_code(const char *text)
{
    rf_code *code = rf_code_open(text, &err);
    if (!code)
        fail_msg("%s", err.text);
    return code;
}

static unsigned hex_bit(const char *hex, size_t bit)
{
    const char digit[] = {hex[bit / 4], '\0'};
    return (unsigned)strtoul(digit, NULL, 16) >> (3 - bit % 4) & 1;
}

static uint64_t *encode_random(const rf_ldpc_encoder *encoder, size_t count)
{
    uint64_t *bits = rf_alloc(count, sizeof *bits, &err);
    for (uint32_t i = 0; i < count; i++)
        bits[i] = rf_random_below(1, RF_DRAW_TEST, i, 0, UINT64_MAX);
    rf_ldpc_encode(encoder, bits);
    return bits;
}

static void every_published_word_is_encoded(void **state)
{
    (void)state;
    static char line[8192];
    FILE *file = fopen(RF_TESTS_DIR "/data/ldpc/codewords.csv", "r");
    size_t words = 0;
    assert_non_null(fgets(line, sizeof line, file));
    for (; fgets(line, sizeof line, file); words++) {
        char *rest = line, *cells[7], text[64];
        for (size_t i = 0; i < RF_LENGTH(cells); i++)
            cells[i] = strsep(&rest, ",");
        snprintf(text, sizeof text, "%s:n=%s:k=%s", cells[0], cells[1], cells[2]);
        rf_code *code = open_code(text);
        const rf_tanner_graph *g = code->graph;
        assert_int_equal(code->encoder->k, strtoul(cells[2], NULL, 10));
        assert_int_equal(g->sent, strtoul(cells[1], NULL, 10));
        uint64_t *bits = encode_random(code->encoder, g->bits);
        for (size_t i = 0; i < code->encoder->k; i++)
            bits[code->encoder->message[i]] = (uint64_t)hex_bit(cells[5], i) << words;
        rf_ldpc_encode(code->encoder, bits);
        for (size_t i = 0; i < g->sent; i++)
            assert_int_equal(bits[g->first_sent + i], (uint64_t)hex_bit(cells[6], i) << words);
        free(bits);
        rf_code_release(code);
    }
    fclose(file);
    assert_int_equal(words, 22);
}

/* The words above reach only some of the eight sets. */
static void the_base_graphs_are_the_published_ones(void **state)
{
    (void)state;
    const char *paths[] = {RF_TESTS_DIR "/data/ldpc/nr_bg1.csv",
                           RF_TESTS_DIR "/data/ldpc/nr_bg2.csv"};
    for (size_t g = 0; g < 2; g++) {
        char line[128];
        FILE *file = fopen(paths[g], "r");
        const rf_nr_entry *e = rf_nr_graphs[g].entries;
        assert_non_null(fgets(line, sizeof line, file));
        for (char *at; (at = fgets(line, sizeof line, file)); e++)
            for (size_t i = 0; i < 2 + RF_NR_SETS; i++, at++)
                assert_int_equal(strtoul(at, &at, 10), i == 0   ? e->row
                                                       : i == 1 ? e->column
                                                                : e->shifts[i - 2]);
        assert_int_equal(e - rf_nr_graphs[g].entries, rf_nr_graphs[g].count);
        fclose(file);
    }
}

/* The checks are the n shifts of a difference set, so none can be solved alone at first. These
 * codes of the projective planes have the dimensions n - 3^s - 1. */
static void redundant_checks_cost_no_message_bits(void **state)
{
    (void)state;
    static const struct {
        uint32_t n, k, weight, set[17];
    } codes[] = {
        {21, 11, 5, {0, 2, 7, 8, 11}},
        {73, 45, 9, {0, 2, 10, 24, 25, 29, 36, 42, 45}},
        {273,
         191,
         17,
         {0, 18, 24, 46, 50, 67, 103, 112, 115, 126, 128, 159, 166, 167, 186, 196, 201}},
    };
    static rf_tanner_edge edges[273 * 17];
    for (size_t c = 0; c < RF_LENGTH(codes); c++) {
        const uint32_t n = codes[c].n, weight = codes[c].weight;
        for (uint32_t e = 0; e < n * weight; e++)
            edges[e] = (rf_tanner_edge){e / weight, (e / weight + codes[c].set[e % weight]) % n};
        rf_tanner_graph *graph = rf_tanner_graph_create(n, n, edges, n * weight, &err);
        rf_ldpc_encoder *encoder = rf_ldpc_encoder_create(graph, &err);
        assert_int_equal(encoder->k, codes[c].k);
        uint64_t *bits = encode_random(encoder, n), sum = 0;
        for (uint32_t i = 0; i < encoder->k; i++)
            assert_int_equal(bits[i], rf_random_below(1, RF_DRAW_TEST, i, 0, UINT64_MAX));
        for (uint32_t e = 0; e < n * weight; e++) {
            sum ^= bits[edges[e].bit];
            assert_true(e % weight < weight - 1 || sum == 0);
        }
        free(bits);
        rf_ldpc_encoder_free(encoder);
        rf_tanner_graph_free(graph);
    }
}

/* From hopeless to certain. Every fourth frame is overconfident, so that it saturates. */
static float soft_bit(const rf_tanner_graph *g, const uint64_t *bits, size_t bit, size_t frame)
{
    float complex noise;
    rf_random_normals(2, RF_DRAW_TEST, bit * RF_LDPC_FRAMES + frame, 1, &noise);
    const float n0 = 1.6f / (1 + (float)(frame * 7 % 16) / 8),
                sign = bits[bit] >> frame & 1 ? -1 : 1;
    const float llr = 4 / n0 * (sign + sqrtf(n0) * crealf(noise)) * (frame % 4 ? 1.0f : 5.0f);
    return bit - g->first_sent < g->sent ? llr : 0;
}

static uint64_t differing_frames(const rf_code *code, rf_cpu cpu, const uint64_t *bits,
                                 const uint64_t *plain)
{
    const rf_tanner_graph *g = code->graph;
    const size_t frames = (size_t)16 << cpu;
    float *llrs = rf_alloc(g->bits * frames, sizeof *llrs, &err);
    for (size_t i = 0; i < g->bits * frames; i++)
        llrs[i] = soft_bit(g, bits, i / frames, i % frames);
    const rf_ldpc_batch batch = {g, &code->decoder, llrs, rf_alloc(rf_ldpc_room(g), frames, &err),
                                 rf_alloc(g->bits, sizeof(uint64_t), &err)};
    RF_KERNEL_FOR(cpu, rf_ldpc_decode)(&batch);
    uint64_t differing = 0;
    for (size_t i = 0; i < g->bits; i++)
        differing |= batch.decisions[i] ^ plain[i];
    free(llrs);
    free(batch.room);
    free(batch.decisions);
    return differing & UINT64_MAX >> (64 - frames);
}

static void compare_decoders(const char *text)
{
    rf_code *code = open_code(text);
    const rf_tanner_graph *g = code->graph;
    uint64_t *bits = encode_random(code->encoder, g->bits), failed = 0;
    uint64_t *plain = rf_alloc(g->bits, sizeof *plain, &err);
    double *llrs = rf_alloc(g->bits, sizeof *llrs, &err);
    const size_t frames = (size_t)16 << rf_cpu_best();
    for (size_t frame = 0; frame < frames; frame++) {
        for (size_t i = 0; i < g->bits; i++)
            llrs[i] = soft_bit(g, bits, i, frame);
        assert_ok(rf_ldpc_decode(g, &code->decoder, llrs, &err), &err);
        for (size_t i = 0; i < g->bits; i++) {
            plain[i] |= (uint64_t)(llrs[i] < 0) << frame;
            failed |= (plain[i] ^ bits[i]) & (uint64_t)1 << frame;
        }
    }
    assert_in_range(__builtin_popcountll(failed), 1, frames - 4);
    for (int cpu = 0; cpu <= (int)rf_cpu_best(); cpu++) {
        const uint64_t differing = differing_frames(code, (rf_cpu)cpu, bits, plain);
        /* In floats, rounding steers a frame that does not converge. */
        if (code->decoder.rule == RF_OFFSET_MIN_SUM ? differing : differing & ~failed)
            fail_msg("%s, kernel %d: the frames %llx differ", text, cpu, (long long)differing);
    }
    free(bits);
    free(plain);
    free(llrs);
    rf_code_release(code);
}

static void kernels_decode_as_the_plain_version(void **state)
{
    (void)state;
    for (int i = 0; i < 6; i++) {
        char text[128], rule[32], schedule[32];
        snprintf(text, sizeof text, "nr:n=181:k=90:iterations=8:decoder=%s:schedule=%s",
                 rf_choice_name(RF_CHECK_RULES, i / 2, rule),
                 rf_choice_name(RF_SCHEDULES, i % 2, schedule));
        compare_decoders(text);
    }
    compare_decoders("wifi:n=648:k=432");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_published_word_is_encoded),
        cmocka_unit_test(the_base_graphs_are_the_published_ones),
        cmocka_unit_test(redundant_checks_cost_no_message_bits),
        cmocka_unit_test(kernels_decode_as_the_plain_version),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
