/* Properties that hold for every format: cuts at any byte, and any read size. */
#include "tests/unit/support/check.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "tests/unit/support/trickle.h"
#include "traces/trace.h"

#define CORPUS RF_TESTS_DIR "/fuzz/corpus/trace_files/"

static rf_trace *read_trace(trickle t, const char *shape, rf_error *err)
{
    const rf_trace_options options = {
        .normalize = RF_NORMALIZE_NONE, .keep_nulls = true, .csi_shape = shape};
    rf_input *in = rf_input_from_source("trickle", (rf_byte_source){read_trickle, NULL, &t}, err);
    rf_trace *trace = rf_trace_read(in, &options, err);
    rf_input_close(in);
    return trace;
}

static char *slurp(const char *path, size_t *size)
{
    rf_error err = {0};
    rf_input *in = rf_input_open(path, &err);
    assert_non_null(in);
    char *bytes = rf_input_read_all(in, 1 << 20, size, &err);
    rf_input_close(in);
    return bytes;
}

static void the_read_size_changes_nothing(void **state)
{
    (void)state;
    const char *paths[] = {CORPUS "intel.dat", CORPUS "atheros_big.dat", CORPUS "joined.trace",
                           CORPUS "long.csv"};
    for (size_t i = 0; i < RF_LENGTH(paths); i++) {
        rf_error err = {0};
        size_t size;
        char *bytes = slurp(paths[i], &size);
        rf_trace *whole = read_trace((trickle){bytes, size, size}, NULL, &err);
        for (size_t step = 1; step < size; step = 3 * step + 1) {
            rf_trace *trace = read_trace((trickle){bytes, size, step}, NULL, &err);
            assert_true(trace->count == whole->count && trace->checksum == whole->checksum);
            rf_trace_free(trace);
        }
        rf_trace_free(whole);
        free(bytes);
    }
}

static void check_cuts(const char *path, const char *shape)
{
    rf_error err = {0};
    size_t size, kept = 0;
    char *bytes = slurp(path, &size);
    rf_trace *whole = read_trace((trickle){bytes, size, size}, shape, &err);
    for (size_t cut = 0; cut < size; cut++) {
        err = (rf_error){0};
        rf_trace *trace = read_trace((trickle){bytes, cut, size}, shape, &err);
        assert_true(trace ? trace->count >= kept : kept == 0 && strstr(err.text, "trickle"));
        if (trace) {
            kept = trace->count;
            assert_memory_equal(rf_spool_all(trace->matrices), rf_spool_all(whole->matrices),
                                rf_spool_size(trace->matrices));
            /* Only our own streams can tell a cut from an end. */
            assert_int_equal(err.lost, !shape);
        }
        rf_trace_free(trace);
    }
    assert_true(kept > 0);
    rf_trace_free(whole);
    free(bytes);
}

static void a_cut_at_any_byte_keeps_a_prefix_and_invents_nothing(void **state)
{
    (void)state;
    check_cuts(CORPUS "intel.dat", "2x2");
    check_cuts(CORPUS "atheros_big.dat", "2x1");
    check_cuts(RF_TESTS_DIR "/stored/layout1.trace", NULL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_read_size_changes_nothing),
        cmocka_unit_test(a_cut_at_any_byte_keeps_a_prefix_and_invents_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
