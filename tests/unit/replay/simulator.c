/* A work unit counts what a plain loop over the same draws counts: every SNR in full, with no
 * early exit, no pruning and no word to start from. */
#include "replay/engine/simulator/simulator.h"
#include "common/math/random.h"
#include "common/memory.h"
#include "tests/unit/support/brute_force.h"
#include "tests/unit/support/check.h"

enum { NR = 2, NT = 3, LINKS = NR * NT, LEVELS = 3, SNAPSHOTS = 37, SEED = 5 };

static const double sigmas[LEVELS] = {0.8, 0.2, 0.03};

typedef struct {
    double words, bits, bit_squares, failed_blocks, antennas;
} counts;

static uint32_t decide_plainly(const rf_codebook *book, const float complex *h, uint64_t symbol,
                               size_t sent, double sigma)
{
    float complex noise[RF_MAX_WORD_LENGTH];
    double complex y[RF_MAX_WORD_LENGTH];
    rf_random_normal_rows(SEED, RF_DRAW_NOISE, symbol, 1, book->slots * NR, noise);
    for (size_t r = 0; r < book->slots * NR; r++)
        y[r] = arrived(book, NR, h, sent, r) + sigma * (double complex)noise[r];
    return brute_force(book, NR, h, y);
}

static counts count_plainly(const rf_codebook *book, const rf_channel *channel, uint64_t hold,
                            uint64_t unit, double sigma)
{
    counts c = {0};
    const uint64_t blocks = rf_unit_blocks(hold);
    for (uint64_t block = unit * blocks; block < (unit + 1) * blocks; block++) {
        float complex drawn[LINKS];
        const float complex *h = drawn;
        if (channel->trace)
            h = rf_trace_matrix(channel->trace,
                                rf_random_below(SEED, RF_DRAW_SNAPSHOT, block, 0, SNAPSHOTS),
                                drawn);
        else
            rf_random_normal_rows(SEED, RF_DRAW_CHANNEL, block, 1, LINKS, drawn);
        double bits = 0;
        for (uint64_t symbol = block * hold; symbol < (block + 1) * hold; symbol++) {
            const uint64_t part = (symbol - block * hold) % 4;
            uint32_t data[4];
            rf_random_bits(SEED, RF_DRAW_DATA, symbol - part, 0, data);
            const uint32_t sent = (uint32_t)((uint64_t)data[part] * book->count >> 32);
            const uint32_t got = decide_plainly(book, h, symbol, sent, sigma);
            c.words += got != sent;
            c.antennas += rf_codebook_support(book, got) != rf_codebook_support(book, sent);
            bits += __builtin_popcount(got ^ sent);
        }
        c.bits += bits;
        c.bit_squares += bits * bits;
        c.failed_blocks += bits > 0;
    }
    return c;
}

static void check_link(rf_link link, rf_cpu cpu, uint64_t unit)
{
    counts expected[LEVELS];
    static rf_tally tallies[LEVELS];
    rf_level levels[LEVELS];
    for (size_t i = 0; i < LEVELS; i++) {
        expected[i] =
            count_plainly(link.index->book, link.fading->channel, link.hold, unit, sigmas[i]);
        levels[i] = (rf_level){sigmas[i], &tallies[i]};
    }
    assert_true(expected[0].words > 100);
    for (int strategy = 0; strategy <= RF_STRATEGY_TRIE; strategy++) {
        rf_error err = {0};
        link.strategy = (rf_strategy)strategy;
        const rf_simulator_kernels *kernels = rf_simulator_for(cpu);
        rf_simulator *simulator = kernels->create(&link, LEVELS, &err);
        assert_non_null(simulator);
        rf_unit work = {unit + 1, levels, LEVELS, .err = &err, .stage = ""};
        kernels->run(simulator, &work); /* leaves nothing behind */
        work.number = unit;
        kernels->run(simulator, &work);
        kernels->free(simulator);
        for (size_t i = 0; i < LEVELS; i++) {
            assert_near(tallies[i].word_errors, expected[i].words, 0);
            assert_near(tallies[i].bit_errors, expected[i].bits, 0);
            assert_near(tallies[i].bits.squares, expected[i].bit_squares, 0);
            assert_near(tallies[i].failed_blocks, expected[i].failed_blocks, 0);
            assert_near(tallies[i].antennas, expected[i].antennas, 0);
        }
    }
}

static void check_channel(const rf_channel *channel)
{
    static const struct {
        const char *scheme;
        uint64_t hold, unit;
    } cases[] = {
        {"gesm:bits=6", 1, (UINT64_C(1) << 20) + 3}, /* positions beyond 32 bits */
        {"smx:m=4", 7, 2},
        {"gesm", 1001, 0},
        {"stbc-sm:m=2", 3, 5},
        {"smx:m=2", 4099, 1},
    };
    rf_error err = {0};
    rf_fading fading;
    assert_ok(rf_fading_prepare(channel, (rf_knowledge){RF_KNOWN_EXACTLY, 0}, &fading, &err), &err);
    for (size_t i = 0; i < RF_LENGTH(cases); i++) {
        rf_codebook *book = rf_codebook_open(cases[i].scheme, NT, &err);
        if (!book)
            fail_msg("%s", err.text);
        rf_index *index = rf_index_create(book, &err);
        for (int cpu = 0; cpu <= (int)rf_cpu_best(); cpu++) {
            char name[32];
            setenv("REFADE_CPU", rf_choice_name(RF_CPU_NAMES, cpu, name), 1);
            check_link(
                (rf_link){index, &fading, SEED, cases[i].hold, .strategy = RF_STRATEGY_CHEAPEST},
                (rf_cpu)cpu, cases[i].unit);
        }
        rf_index_free(index);
        rf_codebook_free(book);
    }
    rf_fading_free(&fading);
}

static void units_over_a_model_equal_a_plain_loop(void **state)
{
    (void)state;
    rf_error err = {0};
    rf_channel *channel = rf_channel_open("rayleigh:nr=2:nt=3", 0, &(rf_trace_options){0}, &err);
    assert_non_null(channel);
    check_channel(channel);
    rf_channel_free(channel);
}

static void units_over_a_nearly_singular_trace_equal_a_plain_loop(void **state)
{
    (void)state;
    float complex h[SNAPSHOTS * LINKS];
    rf_random_normals(1, RF_DRAW_TEST, 0, RF_LENGTH(h), h);
    for (size_t i = 0; i < RF_LENGTH(h); i++)
        if (i % NT == 1)
            h[i] = h[i - 1] + h[i] * powf(10, -(float)(i / LINKS % 7));
    rf_error err = {0};
    const rf_channel channel = {"trace", NR, NT,
                                .trace = rf_trace_from_memory(NR, NT, SNAPSHOTS, h, &err)};
    assert_non_null(channel.trace);
    check_channel(&channel);
    rf_trace_free(channel.trace);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(units_over_a_model_equal_a_plain_loop),
        cmocka_unit_test(units_over_a_nearly_singular_trace_equal_a_plain_loop),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
