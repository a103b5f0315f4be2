#include <stdio.h>
#include <string.h>
#include <zlib.h>

#include "common/bytes.h"
#include "common/io/container/stream.h"
#include "common/io/spool.h"
#include "common/memory.h"
#include "tests/unit/support/check.h"
#include "tests/unit/support/trickle.h"

enum { RECORDS = 5, ITEMS = 6, HEAD = 36 };

/* Item i of the stream is the number i. starts[r] is where data record r begins. */
static uint8_t stream[4096];
static size_t stream_size, starts[RECORDS + 1];

static int write_stream(void **state)
{
    (void)state;
    rf_error err = {0};
    char *path = rf_scratch_create("", &err);
    rf_output *out = rf_output_open(path, RF_OUTPUT_BINARY, &err);
    rf_stream_writer *writer = rf_stream_create(out, "iq", NULL, &err);
    for (uint32_t record = 0; record < RECORDS; record++) {
        uint32_t items[ITEMS];
        for (uint32_t i = 0; i < ITEMS; i++)
            items[i] = record * ITEMS + i;
        assert_ok(rf_stream_write_data(writer, ITEMS, items, sizeof items, &err), &err);
    }
    assert_ok(rf_output_close(out, rf_stream_finish(writer, RF_OK, &err), &err), &err);
    FILE *file = fopen(path, "rb");
    assert_non_null(file);
    stream_size = fread(stream, 1, sizeof stream, file);
    fclose(file);
    rf_scratch_remove(path);
    for (size_t r = 0; r <= RECORDS; r++)
        starts[r] = stream_size - HEAD - (RECORDS - r) * (HEAD + 4 * ITEMS);
    return 0;
}

typedef struct {
    rf_status status;
    size_t items;
    uint64_t lost_items;
    bool lost;
} outcome;

static outcome read_back(const uint8_t *bytes, size_t size, size_t step)
{
    rf_error err = {0};
    trickle source = {(const char *)bytes, size, step};
    rf_input *in =
        rf_input_from_source("test", (rf_byte_source){read_trickle, NULL, &source}, &err);
    assert_ok(rf_input_unpack(in, &err), &err);
    rf_stream_reader *reader = rf_stream_open(in, "iq", &err);
    outcome result = {.status = RF_FAILED};
    rf_record record;
    uint64_t next = 0;
    while (reader && (result.status = rf_stream_next(reader, &record, &err)) == RF_OK) {
        next = record.type == RF_RECORD_HEADER ? 0 : next + record.lost_items;
        for (size_t i = 0; i < record.items; i++)
            assert_int_equal(((const uint32_t *)record.payload)[i], next++);
        result.items += record.items;
        result.lost_items += record.lost_items;
    }
    result.lost = err.lost;
    rf_stream_close(reader);
    rf_input_close(in);
    return result;
}

static void assert_outcome(outcome got, size_t records, bool lost)
{
    assert_int_equal(got.status, RF_END);
    assert_int_equal(got.items, records * ITEMS);
    assert_int_equal(got.lost, lost);
}

static void any_read_size_gives_everything_packed_or_not(void **state)
{
    (void)state;
    uint8_t packed[4096];
    z_stream z = {.next_in = stream,
                  .avail_in = (uInt)stream_size,
                  .next_out = packed,
                  .avail_out = sizeof packed};
    assert_int_equal(deflateInit2(&z, 6, Z_DEFLATED, 31, 8, Z_DEFAULT_STRATEGY), Z_OK);
    assert_int_equal(deflate(&z, Z_FINISH), Z_STREAM_END);
    for (size_t step = 1; step < 80; step++) {
        assert_outcome(read_back(stream, stream_size, step), RECORDS, false);
        assert_outcome(read_back(packed, z.total_out, step), RECORDS, false);
    }
    deflateEnd(&z);
}

static size_t records_within(size_t size)
{
    size_t whole = 0;
    while (whole < RECORDS && starts[whole + 1] <= size)
        whole++;
    return whole;
}

static void a_cut_at_any_byte_keeps_the_whole_records_and_is_told(void **state)
{
    (void)state;
    for (size_t size = 0; size < starts[0]; size++)
        assert_int_equal(read_back(stream, size, 64).status, RF_FAILED);
    for (size_t size = starts[0]; size < stream_size; size++) {
        assert_outcome(read_back(stream, size, 64), records_within(size), true);
        uint8_t joined[8192];
        memcpy(mempcpy(joined, stream, size), stream, stream_size);
        const outcome both = read_back(joined, size + stream_size, 64);
        assert_true(both.lost);
        assert_true(both.items >= (records_within(size) + RECORDS) * ITEMS);
    }
}

static void a_changed_byte_costs_its_record_alone(void **state)
{
    (void)state;
    for (size_t at = starts[0]; at < stream_size; at++) {
        stream[at] ^= 0x10;
        const outcome got = read_back(stream, stream_size, 4096);
        stream[at] ^= 0x10;
        assert_outcome(got, at < starts[RECORDS] ? RECORDS - 1 : RECORDS, true);
        if (at < starts[RECORDS - 1])
            assert_int_equal(got.lost_items, ITEMS);
    }
}

static void a_record_that_vanishes_whole_is_noticed(void **state)
{
    (void)state;
    uint8_t shorter[4096];
    memcpy(mempcpy(shorter, stream, starts[1]), stream + starts[2], stream_size - starts[2]);
    assert_outcome(read_back(shorter, stream_size - (starts[2] - starts[1]), 99), RECORDS - 1,
                   true);
}

/* The offsets are those of docs/files/container.md, and the checksum is zlib's. */
static outcome read_with_head_changed(size_t start, unsigned type, unsigned flags)
{
    uint8_t changed[4096];
    memcpy(changed, stream, stream_size);
    rf_put_le(changed + start + 4, 2, type);
    rf_put_le(changed + start + 6, 2, flags);
    rf_put_le(changed + start + 32, 4, crc32(0, changed + start, 32));
    return read_back(changed, stream_size, 4096);
}

static void unknown_records_are_skipped_unless_essential(void **state)
{
    (void)state;
    assert_outcome(read_with_head_changed(starts[RECORDS - 1], 77, 0), RECORDS - 1, false);
    assert_int_equal(read_with_head_changed(starts[RECORDS - 1], 77, 1).status, RF_FAILED);
}

static void the_loss_flag_travels(void **state)
{
    (void)state;
    assert_outcome(read_with_head_changed(starts[RECORDS], RF_RECORD_END, 3), RECORDS, true);
}

static void concatenated_streams_are_one(void **state)
{
    (void)state;
    uint8_t twice[8192];
    memcpy(mempcpy(twice, stream, stream_size), stream, stream_size);
    assert_outcome(read_back(twice, 2 * stream_size, 50), 2 * (size_t)RECORDS, false);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_read_size_gives_everything_packed_or_not),
        cmocka_unit_test(a_cut_at_any_byte_keeps_the_whole_records_and_is_told),
        cmocka_unit_test(a_changed_byte_costs_its_record_alone),
        cmocka_unit_test(a_record_that_vanishes_whole_is_noticed),
        cmocka_unit_test(unknown_records_are_skipped_unless_essential),
        cmocka_unit_test(the_loss_flag_travels),
        cmocka_unit_test(concatenated_streams_are_one),
    };
    return cmocka_run_group_tests(tests, write_stream, NULL);
}
