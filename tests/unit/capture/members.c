/* The compressed capture: whatever is cut or damaged, the rest comes back, and nothing else does.
 * Runs threads. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "capture/iq/members/member.h"
#include "capture/iq/members/members.h"
#include "common/bytes.h"
#include "tests/unit/support/check.h"

/* Each sample tells its position, so a reader's claims can be checked one by one. */
static int16_t value_at(uint64_t position, size_t part)
{
    return (int16_t)((position * 7 + part * 1000) % 251 * 16);
}

typedef struct {
    uint8_t *bytes;
    size_t size;
} file;

typedef struct {
    rf_iq_event_kind kind;
    uint64_t count, position;
} step;

static void write_step(rf_iq_sink *sink, step s, uint64_t position, rf_error *err)
{
    rf_iq_event event = {.kind = s.kind, .count = s.count, .position = position};
    int16_t *values = NULL;
    if (s.kind == RF_IQ_SAMPLES) {
        event.samples = values = malloc(s.count * 4 * sizeof *values);
        for (size_t i = 0; i < 4 * s.count; i++)
            values[i] = value_at(position + i / 4, i % 4);
    } else {
        event.label = s.kind == RF_IQ_GAP ? "overflow" : RF_NOTE_UNDERFLOW;
        event.position = s.kind == RF_IQ_GAP ? position : s.position;
    }
    assert_ok(rf_members_format.write(sink, &event, err), err);
    free(values);
}

static file make(const step *steps, size_t count, size_t threads, const char *description)
{
    char folder[] = "/tmp/refade-members-XXXXXX", path[64], meta[64];
    assert_non_null(mkdtemp(folder));
    snprintf(path, sizeof path, "%s/x.sigmf-data.gz", folder);
    snprintf(meta, sizeof meta, "%s/x.sigmf-meta", folder);
    rf_error err = {0};
    rf_iq_sink sink = {.destination = {.path = path, .threads = threads},
                       .info = rf_iq_plain_info(2, RF_SC16)};
    sink.info.rate = 1e6;
    sink.info.meta = json_pack("{ss}", "description", description);
    assert_ok(rf_members_format.create(&sink, &err), &err);
    uint64_t position = 0;
    for (size_t i = 0; i < count; i++) {
        write_step(&sink, steps[i], position, &err);
        position += steps[i].kind == RF_IQ_NOTE ? 0 : steps[i].count;
    }
    assert_ok(rf_members_format.finish(&sink, RF_OK, &err), &err);
    json_decref(sink.info.meta);
    FILE *stored = fopen(path, "rb");
    file f = {.bytes = malloc(1 << 24)};
    f.size = fread(f.bytes, 1, 1 << 24, stored);
    fclose(stored);
    assert_int_equal(unlink(path) | unlink(meta) | rmdir(folder), 0);
    return f;
}

typedef struct {
    bool opened, lost;
    uint64_t samples, end, skipped;
    size_t gaps, notes, sources, description_length;
} outcome;

static void check_event(const rf_iq_event *event, outcome *o)
{
    const int16_t *values = event->samples;
    if (event->kind == RF_IQ_SAMPLES) {
        for (size_t i = 0; i < 4 * event->count; i++)
            if (values[i] != value_at(o->end + i / 4, i % 4))
                fail_msg("an invented or misplaced sample at %zu", (size_t)o->end + i / 4);
        o->samples += event->count;
    }
    o->gaps += event->kind == RF_IQ_GAP;
    o->notes += event->kind == RF_IQ_NOTE;
    o->sources += event->kind == RF_IQ_SOURCE;
    if (event->kind != RF_IQ_NOTE)
        o->end = event->kind == RF_IQ_SOURCE ? 0 : o->end + event->count;
}

static outcome read_back(const uint8_t *bytes, size_t size, size_t threads, uint64_t skip)
{
    rf_error err = {0};
    const rf_iq_options options = {.threads = threads};
    rf_iq_source source = {.in = rf_input_from_memory("x.sigmf-data.gz", bytes, size, &err),
                           .options = &options,
                           .info.meta = json_object()};
    outcome o = {.opened = rf_members_format.recognise(source.in) &&
                           rf_members_format.open(&source, &err) == RF_OK};
    if (o.opened) {
        o.description_length = json_string_length(json_object_get(source.info.meta, "description"));
        if (skip)
            assert_ok(rf_members_skip(&source, skip, &o.skipped, &err), &err);
        o.end = o.skipped;
        rf_iq_event event;
        rf_status status;
        while ((status = rf_members_format.next(&source, &event, &err)) == RF_OK)
            check_event(&event, &o);
        assert_int_equal(status, RF_END);
    }
    o.lost = err.lost;
    if (source.state)
        rf_members_format.close(&source);
    json_decref(source.info.meta);
    rf_input_close(source.in);
    return o;
}

/* The instants of the members that lie wholly outside [from, to), by the manual's offsets. */
static uint64_t instants_outside(file f, size_t from, size_t to)
{
    uint64_t instants = 0;
    for (size_t at = 0, size; at < f.size; at += size) {
        size = rf_get_le(f.bytes + at + 24, 4);
        if (at + size <= from || at >= to)
            instants += rf_get_le(f.bytes + at + 28, 4) / 8;
    }
    return instants;
}

static const step small[] = {
    {RF_IQ_SAMPLES, 9},  {RF_IQ_GAP, 1000}, {RF_IQ_SAMPLES, 70}, {RF_IQ_NOTE, 5, 1080},
    {RF_IQ_SAMPLES, 11}, {RF_IQ_GAP, 0},    {RF_IQ_SAMPLES, 3},
};
enum { SMALL_STEPS = 7, SMALL_SAMPLES = 93, SMALL_END = 1093, FULL = RF_MEMBER_SAMPLE_BYTES / 8 };

static void threads_change_no_byte_and_no_sample(void **state)
{
    const step steps[] = {{RF_IQ_SAMPLES, 7 * FULL + 5}, {RF_IQ_GAP, 3}, {RF_IQ_SAMPLES, FULL}};
    const file one = make(steps, 3, 1, ""), three = make(steps, 3, 3, "");
    assert_int_equal(one.size, three.size);
    assert_true(!memcmp(one.bytes, three.bytes, one.size));
    const outcome o = read_back(one.bytes, one.size, 3, 0);
    assert_true(!o.lost && o.samples == 8 * FULL + 5 && o.end == 8 * FULL + 8 && o.gaps == 1);
    free(one.bytes);
    free(three.bytes);
}

static void a_cut_at_any_byte_keeps_every_whole_member(void **state)
{
    const file f = make(small, SMALL_STEPS, 1, "");
    for (size_t size = 0; size <= f.size; size++) {
        const outcome o = read_back(f.bytes, size, 1, 0);
        assert_int_equal(o.samples, instants_outside(f, size, f.size));
        assert_true(!o.opened || o.lost == (size < f.size));
    }
    free(f.bytes);
}

static void a_changed_byte_costs_its_member_alone(void **state)
{
    const file f = make(small, SMALL_STEPS, 1, "");
    for (size_t at = 0; at < f.size; at++) {
        f.bytes[at] ^= 0x01;
        const outcome o = read_back(f.bytes, f.size, 1, 0);
        f.bytes[at] ^= 0x01;
        assert_int_equal(o.end, SMALL_END);
        /* Deflate has padding, and codes that are never used. */
        assert_int_equal(o.samples, o.lost ? instants_outside(f, at, at + 1) : SMALL_SAMPLES);
        assert_true(o.gaps >= 2);
    }
    free(f.bytes);
}

static void missing_bytes_cost_the_members_that_they_touch(void **state)
{
    const file f = make(small, SMALL_STEPS, 1, "");
    uint8_t *shorter = malloc(f.size);
    for (size_t at = 20, length = 40; at + length <= f.size; at += 3) {
        memcpy(shorter, f.bytes, at);
        memcpy(shorter + at, f.bytes + at + length, f.size - at - length);
        const outcome o = read_back(shorter, f.size - length, 1, 0);
        assert_true(o.lost);
        assert_true(o.samples >= instants_outside(f, at, at + length));
    }
    free(shorter);
    free(f.bytes);
}

static void zeros_after_the_end_or_over_the_start_are_noticed(void **state)
{
    const file f = make(small, SMALL_STEPS, 1, "");
    memset(f.bytes + f.size, 0, 10000);
    outcome o = read_back(f.bytes, f.size + 10000, 2, 0);
    assert_true(o.lost && o.samples == SMALL_SAMPLES);
    memset(f.bytes, 0, 64);
    o = read_back(f.bytes, f.size, 2, 0);
    assert_true(o.lost && o.samples == SMALL_SAMPLES);
    free(f.bytes);
}

static void a_repeated_member_is_not_read_twice(void **state)
{
    const file f = make(small, SMALL_STEPS, 1, "");
    const size_t second = rf_get_le(f.bytes + 24, 4), size = rf_get_le(f.bytes + second + 24, 4);
    memmove(f.bytes + second + size, f.bytes + second, f.size - second);
    const outcome o = read_back(f.bytes, f.size + size, 1, 0);
    assert_true(o.lost && o.samples == SMALL_SAMPLES);
    free(f.bytes);
}

static void joined_files_are_successive_recordings(void **state)
{
    const file f = make(small, SMALL_STEPS, 1, "");
    memcpy(f.bytes + f.size, f.bytes, f.size);
    outcome o = read_back(f.bytes, 2 * f.size, 2, 0);
    assert_true(!o.lost && o.sources == 1 && o.samples == 2 * SMALL_SAMPLES);
    memmove(f.bytes + f.size - 30, f.bytes + f.size, f.size);
    o = read_back(f.bytes, 2 * f.size - 30, 2, 0);
    assert_true(o.lost && o.sources == 1 && o.samples == 2 * SMALL_SAMPLES);
    free(f.bytes);
}

static void seeking_passes_whole_members_but_no_note_that_matters(void **state)
{
    const file f = make(small, SMALL_STEPS, 1, "");
    const uint64_t cases[][3] = {/* wanted, passed, notes still to come */
                                 {8, 0, 1},       {9, 9, 1},       {1008, 9, 1},   {1009, 1009, 1},
                                 {1084, 1079, 1}, {1091, 1090, 0}, {9999, 1093, 0}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        const outcome o = read_back(f.bytes, f.size, 2, cases[i][0]);
        assert_int_equal(o.skipped, cases[i][1]);
        assert_int_equal(o.notes, cases[i][2]);
        assert_true(!o.lost && o.end == SMALL_END);
    }
    free(f.bytes);
}

static void settings_may_be_longer_than_one_member(void **state)
{
    static char description[200000];
    memset(description, 'x', sizeof description - 1);
    const file f = make(small, SMALL_STEPS, 2, description);
    outcome o = read_back(f.bytes, f.size, 2, 0);
    assert_true(!o.lost && o.description_length == sizeof description - 1);
    f.bytes[100000] ^= 1;
    o = read_back(f.bytes, f.size, 2, 0);
    assert_true(o.lost && o.samples == SMALL_SAMPLES);
    free(f.bytes);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(threads_change_no_byte_and_no_sample),
        cmocka_unit_test(a_cut_at_any_byte_keeps_every_whole_member),
        cmocka_unit_test(a_changed_byte_costs_its_member_alone),
        cmocka_unit_test(missing_bytes_cost_the_members_that_they_touch),
        cmocka_unit_test(zeros_after_the_end_or_over_the_start_are_noticed),
        cmocka_unit_test(a_repeated_member_is_not_read_twice),
        cmocka_unit_test(joined_files_are_successive_recordings),
        cmocka_unit_test(seeking_passes_whole_members_but_no_note_that_matters),
        cmocka_unit_test(settings_may_be_longer_than_one_member),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
