/* Our deflate encoder, judged by two decoders that we did not write. */
#include <libdeflate.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "capture/iq/members/deflate.h"
#include "common/math/random.h"
#include "tests/unit/support/check.h"

enum { MOST = 1 << 20, BLOCK = 1 << 18 };
static _Alignas(int16_t) uint8_t plain[MOST];
static uint8_t back[MOST + 1];

static void check_with_zlib(uint8_t *packed, size_t length, size_t size)
{
    z_stream z = {
        .next_in = packed, .avail_in = length, .next_out = back, .avail_out = sizeof back};
    assert_int_equal(inflateInit2(&z, -15), Z_OK);
    assert_int_equal(inflate(&z, Z_FINISH), Z_STREAM_END);
    assert_int_equal(z.total_in, length);
    assert_int_equal(z.total_out, size);
    assert_true(!memcmp(back, plain, size));
    inflateEnd(&z);
}

/* The buffer is exactly as large as promised, so that a sanitizer sees an overrun. */
static size_t round_trip(size_t size)
{
    uint8_t *packed = malloc(rf_deflate_bound(size));
    const size_t length = rf_deflate_literals(plain, size, packed);
    assert_true(length <= size + 6 * (size / 50000 + 1));
    check_with_zlib(packed, length, size);
    memset(back, 0xaa, size);
    struct libdeflate_decompressor *decoder = libdeflate_alloc_decompressor();
    assert_int_equal(libdeflate_deflate_decompress(decoder, packed, length, back, size, NULL), 0);
    assert_true(!memcmp(back, plain, size));
    libdeflate_free_decompressor(decoder);
    free(packed);
    return length;
}

static void fill_randomly(size_t from, size_t to, uint8_t mask)
{
    uint32_t bits[4];
    for (size_t i = from; i < to; i++) {
        if (i == from || i % 16 == 0)
            rf_random_bits(1, RF_DRAW_TEST, i / 16, 0, bits);
        plain[i] = ((uint8_t *)bits)[i % 16] & mask;
    }
}

static void every_small_size_and_those_around_a_block(void **state)
{
    const uint8_t masks[] = {0, 3, 255};
    for (size_t m = 0; m < sizeof masks; m++) {
        fill_randomly(0, MOST, masks[m]);
        for (size_t size = 0; size < 300; size++)
            round_trip(size);
        for (size_t off = 0; off < 3; off++) {
            round_trip(65534 + off);
            round_trip(BLOCK - 1 + off);
        }
    }
}

static void constant_bytes_take_one_bit_each(void **state)
{
    memset(plain, 0x5a, MOST);
    assert_in_range(round_trip(MOST), MOST / 8, MOST / 8 + 1000);
}

static void random_bytes_are_stored(void **state)
{
    fill_randomly(0, MOST, 255);
    assert_in_range(round_trip(MOST), MOST, MOST + 200);
}

static void coded_and_stored_blocks_follow_each_other(void **state)
{
    for (size_t block = 0; block < 4; block++)
        fill_randomly(block * BLOCK, (block + 1) * BLOCK, block % 2 ? 255 : 1);
    assert_in_range(round_trip(MOST), MOST / 2, MOST * 0.61);
}

/* Counts that grow as Fibonacci's numbers make the deepest tree, far beyond what deflate allows. */
static void very_skewed_counts_keep_their_codes_short(void **state)
{
    size_t size = 0;
    for (size_t symbol = 0, count = 1, next = 2; symbol < 18; symbol++) {
        memset(plain + size, (int)symbol, count);
        size += count;
        next += count;
        count = next - count;
    }
    assert_true(round_trip(size) < size * 0.35); /* the entropy is 2.5 bits */
}

/* The code is fitted to runs that are all zero, so every other byte gets the longest code. */
static void a_misleading_sample_cannot_overrun_the_buffer(void **state)
{
    fill_randomly(0, BLOCK, 255);
    for (size_t i = 0; i < BLOCK; i += BLOCK / 512)
        memset(plain + i, 0, 32);
    round_trip(BLOCK);
}

static void noise_comes_close_to_its_entropy(void **state)
{
    static float complex noise[MOST / 4];
    int16_t *values = (int16_t *)plain;
    rf_random_normal_rows(1, RF_DRAW_TEST, 0, MOST / 4, 1, noise);
    for (size_t i = 0; i < MOST / 2; i++)
        values[i] = (int16_t)(16 * lrintf(30 * ((float *)noise)[i]));
    double counts[256] = {0}, bits = 0;
    for (size_t i = 0; i < MOST; i++)
        counts[plain[i]]++;
    for (size_t s = 0; s < 256; s++)
        bits -= counts[s] ? counts[s] * log2(counts[s] / MOST) : 0;
    assert_in_range(round_trip(MOST), bits / 8, 1.03 * bits / 8);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_small_size_and_those_around_a_block),
        cmocka_unit_test(constant_bytes_take_one_bit_each),
        cmocka_unit_test(random_bytes_are_stored),
        cmocka_unit_test(coded_and_stored_blocks_follow_each_other),
        cmocka_unit_test(very_skewed_counts_keep_their_codes_short),
        cmocka_unit_test(a_misleading_sample_cannot_overrun_the_buffer),
        cmocka_unit_test(noise_comes_close_to_its_entropy),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
