/* Properties of the IQ reader and writer that need control over every byte. */
#include "tests/unit/support/check.h"

#include <stdio.h>

#include "capture/iq/reader.h"
#include "capture/iq/writer.h"
#include "capture/sounding/frame.h"
#include "common/io/spool.h"
#include "common/math/random.h"
#include "common/memory.h"
#include "tests/unit/support/trickle.h"

enum { CHANNELS = 3, BLOCKS = 5, BLOCK = 11, GAP = 7, SPAN = BLOCKS * (BLOCK + GAP) };
enum { MOST_BYTES = 1 << 16 };

static int16_t value_at(uint64_t position, size_t rail)
{
    return (int16_t)rf_random_below(1, RF_DRAW_TEST, position, (uint32_t)rail, 1 << 16);
}

/* Blocks of samples that tell their position, each followed by a gap. Free the result. */
static char *make_file(const char *format, size_t *size)
{
    rf_error err = {0};
    char *path = rf_scratch_create(".iq", &err);
    rf_iq_info info = rf_iq_plain_info(CHANNELS, RF_SC16);
    rf_iq_writer *writer =
        rf_iq_create(&(rf_iq_destination){.path = path, .format = format}, &info, NULL, &err);
    assert_non_null(writer);
    for (uint64_t start = 0; start < SPAN; start += BLOCK + GAP) {
        int16_t block[BLOCK][2 * CHANNELS];
        for (size_t i = 0; i < BLOCK; i++)
            for (size_t rail = 0; rail < 2 * CHANNELS; rail++)
                block[i][rail] = value_at(start + i, rail);
        assert_ok(rf_iq_write_samples(writer, block, BLOCK, &err), &err);
        assert_ok(rf_iq_write(writer, &(rf_iq_event){.kind = RF_IQ_GAP, .count = GAP}, &err), &err);
    }
    assert_ok(rf_iq_finish(writer, RF_OK, &err), &err);
    /* Not as an input: the next scratch file may get this inode, and would count as that input. */
    FILE *file = fopen(path, "rb");
    char *bytes = malloc(MOST_BYTES);
    assert_true(file && bytes);
    *size = fread(bytes, 1, MOST_BYTES, file);
    assert_true(feof(file));
    fclose(file);
    rf_scratch_remove(path);
    return bytes;
}

/* How many samples were read; each must be the one that belongs at its position. */
static size_t read_and_check(rf_input *in, const rf_iq_options *options, bool has_gaps,
                             rf_error *err)
{
    rf_iq_reader *reader = rf_iq_open_input(in, options, err);
    size_t count = 0;
    rf_iq_event event;
    while (reader && rf_iq_next(reader, &event, err) == RF_OK)
        for (size_t i = 0; event.kind == RF_IQ_SAMPLES && i < event.count; i++, count++) {
            const uint64_t at = (options ? options->skip : 0) + event.position + i;
            for (size_t rail = 0; rail < 2 * CHANNELS; rail++)
                assert_int_equal(((const int16_t *)event.samples)[i * 2 * CHANNELS + rail],
                                 value_at(has_gaps ? at : at + at / BLOCK * GAP, rail));
        }
    rf_iq_close(reader);
    return count;
}

static void any_read_size_gives_the_same_samples(void **state)
{
    (void)state;
    static const char *const formats[] = {"iq", "sigmf", "sc16_be"};
    for (size_t f = 0; f < RF_LENGTH(formats); f++) {
        const bool raw = f == 2;
        const rf_iq_options options = {.format = raw ? formats[f] : NULL, .channels = CHANNELS};
        size_t size;
        char *bytes = make_file(formats[f], &size);
        for (size_t most = 1; most < 40; most++) {
            rf_error err = {0};
            trickle t = {bytes, size, most};
            rf_input *in =
                rf_input_from_source("trickle", (rf_byte_source){read_trickle, NULL, &t}, &err);
            assert_int_equal(read_and_check(in, &options, !raw, &err), BLOCKS * BLOCK);
            assert_true(err.status == RF_OK && !err.warnings);
        }
        free(bytes);
    }
}

static void a_cut_or_a_changed_byte_is_noticed_and_invents_nothing(void **state)
{
    (void)state;
    size_t size;
    char *bytes = make_file("iq", &size);
    for (size_t at = 0; at < size; at++) {
        rf_error cut = {0}, changed = {0};
        read_and_check(rf_input_from_memory("cut", bytes, at, &cut), NULL, true, &cut);
        assert_true(cut.lost || cut.status != RF_OK);
        bytes[at] ^= 0x10;
        rf_iq_reader *reader = rf_iq_open_input(
            rf_input_from_memory("changed", bytes, size, &changed), NULL, &changed);
        rf_iq_event event;
        size_t count = 0;
        while (reader && rf_iq_next(reader, &event, &changed) == RF_OK)
            count += event.kind == RF_IQ_SAMPLES ? event.count : 0;
        assert_true(reader ? changed.lost && count >= (BLOCKS - 1) * BLOCK
                           : changed.status != RF_OK);
        rf_iq_close(reader);
        bytes[at] ^= 0x10;
    }
    free(bytes);
}

static void every_cut_keeps_just_its_samples(void **state)
{
    (void)state;
    size_t size;
    char *bytes = make_file("iq", &size);
    for (uint64_t skip = 0; skip < SPAN; skip++)
        for (uint64_t count = 1; count < 2 * (BLOCK + GAP); count += 3) {
            size_t expected = 0;
            for (uint64_t at = skip; at < RF_MIN(skip + count, SPAN); at++)
                expected += at % (BLOCK + GAP) < BLOCK;
            rf_error err = {0};
            const rf_iq_options options = {.skip = skip, .count = count};
            assert_int_equal(read_and_check(rf_input_from_memory("whole", bytes, size, &err),
                                            &options, true, &err),
                             expected);
        }
    free(bytes);
}

static void all_16_bit_values_survive_floating_point(void **state)
{
    (void)state;
    enum { COUNT = 1 << 15 };
    static int16_t values[2 * COUNT], back[2 * COUNT];
    static float complex floats[COUNT];
    for (int i = 0; i < 2 * COUNT; i++)
        values[i] = (int16_t)(i + INT16_MIN);
    rf_samples_to_cf32(RF_SC16, values, COUNT, floats);
    assert_true(cimagf(floats[COUNT - 1]) == 1);
    assert_int_equal(rf_samples_to_sc16(floats, COUNT, back), 0);
    assert_memory_equal(values, back, sizeof values);
}

/* Two root raised cosines make a pulse that is 1 at its centre and 0 at every other symbol. */
static void the_pulse_meets_nyquist_at_any_offset(void **state)
{
    (void)state;
    rf_error err = {0};
    rf_frame *frame = rf_frame_create(&(rf_frame_options){.taps = {true, 401}}, NULL, &err);
    assert_non_null(frame);
    const double offsets[] = {0, 0.3, 0.5, 2 / (4 * 0.35) - 1};
    for (size_t k = 0; k < RF_LENGTH(offsets); k++)
        for (int symbol = 0; symbol < 4; symbol++) {
            double sum = 0;
            for (int i = -200; i <= 200; i++)
                sum += rf_frame_pulse(frame, i + offsets[k]) *
                       rf_frame_pulse(frame, i + offsets[k] + 2 * symbol);
            assert_near(sum, symbol == 0, 1e-6);
        }
    rf_frame_free(frame);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_read_size_gives_the_same_samples),
        cmocka_unit_test(a_cut_or_a_changed_byte_is_noticed_and_invents_nothing),
        cmocka_unit_test(every_cut_keeps_just_its_samples),
        cmocka_unit_test(all_16_bit_values_survive_floating_point),
        cmocka_unit_test(the_pulse_meets_nyquist_at_any_offset),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
