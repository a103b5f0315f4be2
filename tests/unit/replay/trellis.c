/* The convolutional code and the link of TCSM. */
#include "tests/unit/support/check.h"

#include <string.h>

#include "common/math/random.h"
#include "common/memory.h"
#include "replay/codes/trellis/link.h"

static void draw_bits(uint64_t frame, uint8_t bits[RF_CODED_USES])
{
    for (uint32_t k = 0; k < RF_CODED_USES; k++)
        bits[k] = (uint8_t)rf_random_below(1, RF_DRAW_TEST, frame, k, 2);
}

static void an_impulse_spells_the_generators_round_the_frame(void **state)
{
    (void)state;
    const rf_convolutional code =
        rf_convolutional_of((const unsigned[]){015, 017}, 2); /* 1101 and 1111 */
    uint8_t bits[RF_CODED_USES] = {[RF_CODED_USES - 1] = 1}, coded[RF_CODED_BITS];
    const uint8_t expected[RF_CODED_BITS] = {1, 1, 0, 1, 1, 1, [RF_CODED_BITS - 2] = 1, 1};
    rf_convolutional_encode(&code, bits, RF_CODED_USES, coded);
    assert_memory_equal(coded, expected, sizeof coded);
}

static void shared_factors_are_catastrophic(void **state)
{
    (void)state;
    assert_true(rf_convolutional_is_catastrophic((const unsigned[]){06, 05}));
    assert_true(rf_convolutional_is_catastrophic((const unsigned[]){07, 07}));
    assert_false(rf_convolutional_is_catastrophic((const unsigned[]){05, 02}));
    assert_false(rf_convolutional_is_catastrophic((const unsigned[]){04, 06}));
    assert_false(rf_convolutional_is_catastrophic((const unsigned[]){0133, 0171}));
}

/* The free distances are 3, 5, 6 and 10. The bursts also fall across the frame's ends. */
static void errors_within_half_the_free_distance_are_corrected(void **state)
{
    (void)state;
    static const unsigned codes[][3] = {{05, 02, 1}, {05, 07, 2}, {015, 017, 2}, {0133, 0171, 4}};
    uint8_t bits[RF_CODED_USES], decoded[RF_CODED_USES], coded[RF_CODED_BITS];
    double costs[RF_CODED_BITS];
    for (size_t c = 0; c < RF_LENGTH(codes); c++)
        for (uint64_t frame = 0; frame < 40; frame++) {
            const rf_convolutional code = rf_convolutional_of(codes[c], 2);
            draw_bits(frame, bits);
            rf_convolutional_encode(&code, bits, RF_CODED_USES, coded);
            for (uint32_t burst = 0; burst < 8; burst++)
                for (uint32_t e = 0; e < codes[c][2]; e++)
                    coded[(256 * burst + RF_CODED_BITS - 6 +
                           rf_random_below(2, RF_DRAW_TEST, frame, 4 * burst + e, 12)) %
                          RF_CODED_BITS] ^= 1;
            for (size_t k = 0; k < RF_CODED_BITS; k++)
                costs[k] = coded[k] ? -1 : 1;
            rf_convolutional_decode(&code, costs, RF_CODED_USES, decoded);
            assert_memory_equal(decoded, bits, sizeof bits);
        }
}

enum { WORDS = 32 };

/* The receiver is slightly surer of the label XOR flip than of the one sent, in every 100th use. */
static rf_coded_errors receive_with(const char *scheme, uint32_t flip)
{
    static double metrics[RF_CODED_USES][WORDS];
    uint32_t labels[RF_CODED_USES];
    rf_error err = {0};
    rf_codebook *book = rf_codebook_open(scheme, 4, &err);
    assert_near(book->bits, 4, 0);
    rf_coded_send(book, 7, 3, labels);
    for (size_t use = 0; use < RF_CODED_USES; use++) {
        for (size_t label = 0; label < WORDS; label++)
            metrics[use][label] = label == labels[use] ? 0.1 : 5;
        if (use % 100 == 0)
            metrics[use][labels[use] ^ flip] = 0;
    }
    const rf_coded_errors errors = rf_coded_receive(book, 7, 3, metrics[0]);
    rf_codebook_free(book);
    return errors;
}

static void the_antenna_is_protected_and_the_symbol_is_not(void **state)
{
    (void)state;
    static const char *const links[] = {"tcsm:m=8:code=5+7", "tcsm:m=8:soft=1"};
    for (size_t i = 0; i < RF_LENGTH(links); i++) {
        assert_int_equal(receive_with(links[i], 0).bit_errors, 0);
        assert_int_equal(receive_with(links[i], 0x18).bit_errors, 0);
        const rf_coded_errors errors = receive_with(links[i], 0x0b);
        assert_int_equal(errors.word_errors, 11);
        assert_int_equal(errors.bit_errors, 22);
        assert_int_equal(errors.antenna_errors, 0);
    }
}

static void labels_are_uniform(void **state)
{
    (void)state;
    enum { FRAMES = 50 };
    uint32_t labels[RF_CODED_USES];
    double counts[WORDS] = {0};
    rf_error err = {0};
    rf_codebook *book = rf_codebook_open("tcsm:nt=4:m=8", 0, &err);
    for (uint64_t frame = 0; frame < FRAMES; frame++) {
        rf_coded_send(book, 1, frame, labels);
        for (size_t use = 0; use < RF_CODED_USES; use++)
            counts[labels[use]]++;
    }
    const double expected = (double)FRAMES * RF_CODED_USES / WORDS;
    for (size_t label = 0; label < WORDS; label++)
        assert_near(counts[label], expected, 4.5 * sqrt(expected));
    rf_codebook_free(book);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_impulse_spells_the_generators_round_the_frame),
        cmocka_unit_test(shared_factors_are_catastrophic),
        cmocka_unit_test(errors_within_half_the_free_distance_are_corrected),
        cmocka_unit_test(the_antenna_is_protected_and_the_symbol_is_not),
        cmocka_unit_test(labels_are_uniform),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
