/* Bytes to labels and back, for every width, length and way of cutting them. */
#include "tests/unit/support/check.h"

#include <stdio.h>

#include "common/io/spool.h"
#include "common/math/random.h"
#include "common/memory.h"
#include "replay/codebooks/mapping/labels.h"

enum { MOST_BYTES = 9000 };

static void bits_go_most_significant_first(void **state)
{
    (void)state;
    rf_label_packer packer = {.bits = 6};
    uint32_t labels[3];
    assert_int_equal(rf_labels_from_bytes(&packer, (const uint8_t *)"Ma", 2, labels), 2);
    assert_int_equal(rf_labels_flush(&packer, labels + 2), 1);
    const uint32_t base64[] = {'T' - 'A', 'W' - 'A', 'E' - 'A'}; /* "Ma" is "TWE=" */
    assert_memory_equal(labels, base64, sizeof labels);
}

static void write_and_decode(unsigned bits, const uint8_t *bytes, size_t size,
                             rf_label_packer *back, rf_output *out)
{
    static uint32_t labels[8 * MOST_BYTES + 1];
    rf_error err = {0};
    rf_label_packer packer = {.bits = bits};
    const size_t cut = rf_random_below(1, RF_DRAW_TEST, size, bits, size + 1);
    size_t count = rf_labels_from_bytes(&packer, bytes, cut, labels);
    count += rf_labels_from_bytes(&packer, bytes + cut, size - cut, labels + count);
    count += rf_labels_flush(&packer, labels + count);
    assert_int_equal(count, (8 * size + bits - 1) / bits);

    const size_t first = rf_random_below(2, RF_DRAW_TEST, size, bits, count + 1);
    assert_ok(rf_labels_write_bytes(back, labels, first, out, &err), &err);
    assert_ok(rf_labels_write_bytes(back, labels + first, count - first, out, &err), &err);
    assert_ok(rf_labels_end_payload(back, packer.bytes, out, &err), &err);
}

static void payloads_of_any_length_come_back_one_after_another(void **state)
{
    (void)state;
    static uint8_t sent[MOST_BYTES], got[MOST_BYTES + 1];
    for (uint32_t i = 0; i < MOST_BYTES; i++)
        sent[i] = (uint8_t)rf_random_below(3, RF_DRAW_TEST, 0, i, 256);
    rf_error err = {0};
    char *path = rf_scratch_create("", &err);
    for (unsigned bits = 1; bits <= 20; bits++) {
        rf_output *out = rf_output_open(path, RF_OUTPUT_BINARY, &err);
        rf_label_packer back = {.bits = bits};
        size_t done = 0;
        for (size_t size = 0; size <= 24; done += size++)
            write_and_decode(bits, sent + done, size, &back, out);
        write_and_decode(bits, sent + done, MOST_BYTES - done, &back, out);
        assert_ok(rf_output_close(out, RF_OK, &err), &err);

        FILE *file = fopen(path, "rb");
        assert_int_equal(fread(got, 1, sizeof got, file), MOST_BYTES);
        assert_memory_equal(got, sent, MOST_BYTES);
        fclose(file);
    }
    rf_scratch_remove(path);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bits_go_most_significant_first),
        cmocka_unit_test(payloads_of_any_length_come_back_one_after_another),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
