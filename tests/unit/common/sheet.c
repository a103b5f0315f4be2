/* Rows, cells and numbers of delimited text. */
#include <stdio.h>
#include <string.h>

#include "common/arrays/csv/cell_number.h"
#include "common/arrays/sheet.h"
#include "common/memory.h"
#include "tests/unit/support/check.h"

typedef struct {
    rf_error err;
    const char *rest;
    size_t left, read_size;
    rf_input *in;
    rf_sheet *sheet;
} fixture;

static rf_status trickle(void *state, void *bytes, size_t size, size_t *got, rf_error *err)
{
    (void)err;
    fixture *f = state;
    *got = RF_MIN(RF_MIN(size, f->read_size), f->left);
    memcpy(bytes, f->rest, *got);
    f->rest += *got;
    f->left -= *got;
    return RF_OK;
}

static bool open_part(fixture *f, const char *text, size_t size, size_t read_size)
{
    *f = (fixture){.rest = text, .left = size, .read_size = read_size};
    f->in = rf_input_from_source("t.csv", (rf_byte_source){trickle, NULL, f}, &f->err);
    f->sheet = rf_sheet_open(f->in, &f->err);
    return f->sheet != NULL;
}

static void open_text(fixture *f, const char *text)
{
    if (!open_part(f, text, strlen(text), 7))
        fail_msg("%s", f->err.text);
}

static void close_text(fixture *f)
{
    rf_sheet_close(f->sheet);
    rf_input_close(f->in);
}

static size_t column(const fixture *f, const char *name)
{
    size_t index = 0;
    while (index < rf_sheet_columns(f->sheet) && strcmp(rf_sheet_name(f->sheet, index), name) != 0)
        index++;
    if (index == rf_sheet_columns(f->sheet))
        fail_msg("no column %s", name);
    return index;
}

static double real(fixture *f, const char *name)
{
    double value = 0;
    assert_ok(rf_sheet_real(f->sheet, column(f, name), &value, &f->err), &f->err);
    return value;
}

static void a_result_table_reads_alike_however_it_is_saved(void **state)
{
    (void)state;
    static const char *const texts[] = {
        "scheme,snr_db,ber\n\"a,\"\"b\"\";1\",-2.5,1e-3\n'=x,4,\n",
        "\ufeffRun 3;;\r\n;;\r\nScheme;SNR "
        "(dB);BER\r\n\"a,\"\"b\"\";1\";-2,5;1,00E-03\r\n'=x;4;\r\n",
        "sep=\t\nSCHEME\t snr db \tber\n[]\t[dB]\t\na,\"b\";1\t-2,5\t0,001\n\n'=x\t4\t#N/A",
        "# by hand\nscheme   snr_db  ber\na,\"b\";1    -2.5  .001\n% next\n=x  4  nan\n",
    };
    for (size_t i = 0; i < RF_LENGTH(texts); i++) {
        fixture f;
        open_text(&f, texts[i]);
        assert_int_equal(rf_sheet_columns(f.sheet), 3);
        assert_ok(rf_sheet_next(f.sheet, &f.err), &f.err);
        assert_string_equal(rf_sheet_text(f.sheet, column(&f, "scheme")), "a,\"b\";1");
        assert_near(real(&f, "snr_db"), -2.5, 0);
        assert_near(real(&f, "ber"), 1e-3, 0);
        assert_ok(rf_sheet_next(f.sheet, &f.err), &f.err);
        assert_string_equal(rf_sheet_text(f.sheet, 0), "=x");
        assert_true(isnan(real(&f, "ber")));
        assert_int_equal(rf_sheet_next(f.sheet, &f.err), RF_END);
        close_text(&f);
    }
}

static void a_header_without_rows_still_names_its_columns(void **state)
{
    (void)state;
    fixture f;
    open_text(&f, "Results\nscheme;SNR (dB);ber\n");
    assert_int_equal(column(&f, "ber"), 2);
    assert_int_equal(rf_sheet_next(f.sheet, &f.err), RF_END);
    close_text(&f);
}

static void numbers_in_labels_do_not_choose_the_separator(void **state)
{
    (void)state;
    fixture f;
    open_text(&f, "Messung f\374r 2 R\344ume\nchannel\tber\nrun 1 20 30\t0\nrun 2 20 30\t1\n");
    assert_ok(rf_sheet_next(f.sheet, &f.err), &f.err);
    assert_string_equal(rf_sheet_text(f.sheet, column(&f, "channel")), "run 1 20 30");
    close_text(&f);
}

static void failures_count_lines_as_an_editor_does(void **state)
{
    (void)state;
    fixture f;
    open_text(&f, "title\r\n\r\nname,x\r\n\"two\r\nlines\",1\r\n# note\r\nb,2\r\n\"open,3\r\n");
    assert_ok(rf_sheet_next(f.sheet, &f.err), &f.err);
    assert_int_equal(rf_sheet_line(f.sheet), 4);
    assert_ok(rf_sheet_next(f.sheet, &f.err), &f.err);
    assert_int_equal(rf_sheet_line(f.sheet), 7);
    assert_int_equal(rf_sheet_next(f.sheet, &f.err), RF_FAILED);
    assert_non_null(strstr(f.err.text, "t.csv: line 8: opens a quote"));
    close_text(&f);
}

static void a_mark_before_three_digits_needs_evidence(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        double value; /* 0 for a refusal */
    } cases[] = {
        {"x;y\n1,234;5\n", 1.234}, {"x\ty\n1,234\t0,5\n", 1.234}, {"x;y\n1.234;5\n", 1.234},
        {"x\ty\n1,234\t5\n", 0},   {"x,y\n\"1,234\",0.5\n", 0},   {"x;y\n1.234;0,5\n", 0},
        {"x;y\n1.234,5;0,5\n", 0},
    };
    for (size_t i = 0; i < RF_LENGTH(cases); i++) {
        fixture f;
        open_text(&f, cases[i].text);
        assert_ok(rf_sheet_next(f.sheet, &f.err), &f.err);
        double value = 0;
        assert_int_equal(rf_sheet_real(f.sheet, 0, &value, &f.err) == RF_OK, cases[i].value != 0);
        assert_near(value, cases[i].value, 0);
        close_text(&f);
    }
}

static void text_that_is_nearly_a_number_is_none(void **state)
{
    (void)state;
    static const char *const texts[] = {"im", "i1", "(2.5)", "2.5-", "1 2",   "1+2", "1i+2i",
                                        ".",  "-",  "1e",    "0x10", "1.2.3", "5%",  "info"};
    for (size_t i = 0; i < RF_LENGTH(texts); i++) {
        rf_cell_number number;
        if (rf_parse_cell_number(texts[i], &number))
            fail_msg("'%s' was taken for a number", texts[i]);
    }
}

static void numbers_are_rounded_as_strtod_rounds_them(void **state)
{
    (void)state;
    unsigned short seed[3] = {1, 2, 3};
    for (int i = 0; i < 20000; i++) {
        char text[64];
        snprintf(text, sizeof text, "%.*g", 1 + i % 19,
                 (erand48(seed) - 0.5) * pow(10, i % 7 ? i % 50 - 25 : i % 630 - 323));
        const double expected = strtod(text, NULL);
        char *point = strchr(text, '.');
        if (point && i % 2)
            *point = ',';
        rf_cell_number number;
        assert_true(rf_parse_cell_number(text, &number));
        assert_near(creal(number.value), expected, 0);
    }
}

/* Rows of changing length, so that the buffer's ends fall on every kind of character. */
static size_t make_rows(char *text, size_t rows, size_t shift)
{
    size_t size = (size_t)sprintf(text, "%*sname;value\r\n", (int)shift, "");
    for (size_t row = 0; row < rows; row++)
        size += (size_t)sprintf(text + size, "\"a\"\"\r\n%zu\";%zu,5\r\n", row, row);
    return size;
}

static void rows_do_not_depend_on_how_the_input_is_cut_into_reads(void **state)
{
    (void)state;
    enum { ROWS = 7000 };
    static char text[ROWS * 32];
    for (size_t shift = 0; shift < 22; shift++) {
        fixture f;
        assert_true(open_part(&f, text, make_rows(text, ROWS, shift), 1 + shift * shift * shift));
        for (size_t row = 0; row < ROWS; row++) {
            assert_ok(rf_sheet_next(f.sheet, &f.err), &f.err);
            assert_int_equal(rf_sheet_line(f.sheet), 2 + 2 * row);
            assert_near(real(&f, "value"), (double)row + 0.5, 0);
        }
        assert_int_equal(rf_sheet_next(f.sheet, &f.err), RF_END);
        close_text(&f);
    }
}

static void a_cut_at_any_byte_keeps_the_whole_rows_before_it(void **state)
{
    (void)state;
    char text[512];
    const size_t first_row_end = make_rows(text, 1, 0), size = make_rows(text, 9, 0);
    const size_t row_bytes = (size - first_row_end) / 8;
    for (size_t cut = first_row_end; cut < size; cut++) {
        fixture f;
        assert_true(open_part(&f, text, cut, 64));
        for (size_t row = 0; row <= (cut - first_row_end) / row_bytes; row++) {
            assert_ok(rf_sheet_next(f.sheet, &f.err), &f.err);
            assert_near(real(&f, "value"), (double)row + 0.5, 0);
        }
        close_text(&f);
    }
}

static void an_endless_row_is_refused(void **state)
{
    (void)state;
    const size_t size = 2 * RF_MAX_SHEET_ROW_BYTES + 100;
    char *text = malloc(size);
    for (const char *filler = "1,"; *filler; filler++) {
        memset(text, *filler, size);
        fixture f;
        assert_false(open_part(&f, text, size, size));
        assert_non_null(strstr(f.err.text, *filler == ',' ? "more than 131072 cells" : "8 MiB"));
        close_text(&f);
    }
    free(text);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_result_table_reads_alike_however_it_is_saved),
        cmocka_unit_test(a_header_without_rows_still_names_its_columns),
        cmocka_unit_test(numbers_in_labels_do_not_choose_the_separator),
        cmocka_unit_test(failures_count_lines_as_an_editor_does),
        cmocka_unit_test(a_mark_before_three_digits_needs_evidence),
        cmocka_unit_test(text_that_is_nearly_a_number_is_none),
        cmocka_unit_test(numbers_are_rounded_as_strtod_rounds_them),
        cmocka_unit_test(rows_do_not_depend_on_how_the_input_is_cut_into_reads),
        cmocka_unit_test(a_cut_at_any_byte_keeps_the_whole_rows_before_it),
        cmocka_unit_test(an_endless_row_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
