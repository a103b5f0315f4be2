/* Round trips of every element type, and reads in any order. arrays_*.bats check the bytes
 * against NumPy and SciPy. */
#include <string.h>

#include "common/arrays/array.h"
#include "common/io/spool.h"
#include "common/memory.h"
#include "tests/unit/support/check.h"

enum { ROWS = 37, COLUMNS = 6, COUNT = ROWS * COLUMNS };

typedef union {
    float complex complex64[COUNT];
    double complex complex128[COUNT];
    float float32[COUNT];
    double float64[COUNT];
    int64_t int64[COUNT];
} elements;

static size_t fill(rf_element element, elements *data, double complex *expected)
{
    static const size_t sizes[] = {8, 16, 4, 8, 8};
    unsigned short seed[3] = {4, 5, 6};
    for (size_t i = 0; i < COUNT; i++) {
        const double complex z = (erand48(seed) - 0.5) * 1e9 + I * erand48(seed) * 1e-9;
        expected[i] = element == RF_COMPLEX64    ? (data->complex64[i] = (float complex)z)
                      : element == RF_COMPLEX128 ? (data->complex128[i] = z)
                      : element == RF_FLOAT32    ? (data->float32[i] = (float)cimag(z))
                      : element == RF_FLOAT64    ? (data->float64[i] = creal(z))
                                                 : (double)(data->int64[i] = (int64_t)creal(z));
    }
    return sizes[element];
}

static void write_in_two_parts(const char *path, const rf_array_layout *layout, const void *data,
                               size_t row_bytes)
{
    rf_error err = {0};
    rf_array_writer *writer = rf_array_create(path, layout, &err);
    assert_non_null(writer);
    assert_ok(rf_array_append(writer, data, 1, &err), &err);
    assert_ok(rf_array_append(writer, (const char *)data + row_bytes, ROWS - 1, &err), &err);
    assert_ok(rf_array_finish(writer, RF_OK, &err), &err);
}

static void check_random_reads(rf_array *array, const double complex *expected, bool narrow)
{
    unsigned short seed[3] = {7, 8, 9};
    rf_error err = {0};
    double complex values[COUNT];
    for (int trial = 0; trial < 50; trial++) {
        const size_t first = (size_t)nrand48(seed) % COUNT;
        const size_t count = (size_t)nrand48(seed) % (COUNT - first + 1);
        assert_ok(rf_array_read(array, first, count, values, &err), &err);
        for (size_t i = 0; i < count; i++)
            assert_true((narrow ? (float complex)values[i] : values[i]) == expected[first + i]);
    }
    assert_int_equal(rf_array_read(array, COUNT - 1, 2, values, &err), RF_FAILED);
}

static void check_round_trip(const char *path, const char *extension, rf_element element)
{
    elements data;
    double complex expected[COUNT];
    rf_array_layout layout = {.element = element, .rank = 3, .shape = {0, 2, 3}};
    assert_true(rf_array_format_of(extension, &layout.format));
    write_in_two_parts(path, &layout, &data, COLUMNS * fill(element, &data, expected));

    rf_error err = {0};
    rf_input *in = rf_input_open(path, &err);
    assert_int_equal(rf_array_follows(in), layout.format != RF_ARRAY_CSV);
    rf_array *array = rf_array_open(in, NULL, &err);
    assert_non_null(array);
    const rf_array_info *info = rf_array_about(array);
    assert_true(info->format == layout.format && info->shape[0] == ROWS);
    assert_int_equal(info->count, COUNT);
    assert_int_equal(info->is_complex, element <= RF_COMPLEX128);
    assert_int_equal(info->is_ours, layout.format == RF_ARRAY_MAT);
    check_random_reads(array, expected, element == RF_COMPLEX64 || element == RF_FLOAT32);
    rf_array_close(array);
    rf_input_close(in);

    rf_array_info loaded;
    assert_null(rf_array_load(path, NULL, COUNT - 1, &loaded, &err));
    assert_non_null(strstr(err.text, "above the limit of 221 elements"));
}

static void every_element_type_comes_back_from_every_format(void **state)
{
    (void)state;
    static const char *const extensions[] = {".npy", ".mat", ".csv"};
    enum { FORMATS = RF_LENGTH(extensions), CASES = FORMATS * (RF_INT64 + 1) };
    rf_error err = {0};
    /* All stay until the end: a new file on a removed input's inode would pass for that input. */
    char *paths[CASES];
    for (size_t i = 0; i < CASES; i++) {
        paths[i] = rf_scratch_create(extensions[i % FORMATS], &err);
        check_round_trip(paths[i], extensions[i % FORMATS], (rf_element)(i / FORMATS));
    }
    for (size_t i = 0; i < CASES; i++)
        rf_scratch_remove(paths[i]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_element_type_comes_back_from_every_format),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
