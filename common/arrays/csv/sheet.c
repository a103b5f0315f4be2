#include "common/arrays/sheet.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "common/arrays/csv/cell_date.h"
#include "common/arrays/csv/cell_number.h"
#include "common/arrays/csv/dialect.h"
#include "common/arrays/csv/fields.h"
#include "common/io/text.h"
#include "common/memory.h"

enum { READ_BYTES = 1 << 17, SAMPLE_LINES = 8, SIGNATURE_BYTES = 1024 };

typedef struct {
    bool is_dated;
    rf_cell_date first;
    double latest; /* seconds since then */
} column_clock;

struct rf_sheet {
    const char *name;
    rf_input *text;
    char *buffer; /* [start, end) is still to be read, and a zero byte follows */
    size_t start, end, capacity;
    bool is_all, is_pipe;
    rf_dialect dialect;
    rf_row row;
    uint64_t line, next_line, rows;
    bool starts_with_number;     /* the first row does */
    const char **names, **units; /* units may be NULL */
    char *scratch;               /* has room for any name */
    size_t longest_name;
    rf_sheet_field *fields;
    size_t field_count;
    column_clock *clocks;
    bool saw_complex;
};

/* Some bytes may be in a legacy character set, but 8-bit samples near 127 must not pass. Under
 * a header, a file's name in a cell may also hold control characters. */
static bool looks_like_text(const uint8_t *bytes, size_t size)
{
    char text[SIGNATURE_BYTES + 1] = "";
    memcpy(text, bytes, size);
    const size_t header = strspn(text, "abcdefghijklmnopqrstuvwxyz0123456789_,");
    const bool has_header = memchr(text, ',', header) && text[header] == '\n';
    size_t strays = 0;
    for (size_t i = 0; i < size;) {
        const bool is_control =
            bytes[i] == 127 || (bytes[i] < ' ' && !strchr("\t\n\f\r\x1a", text[i]));
        if (bytes[i] == 0 || (is_control && !has_header))
            return false;
        const size_t length = rf_utf8_length(text + i);
        strays += length == 0;
        i += RF_MAX(length, 1);
    }
    return strays <= size / 4;
}

bool rf_sheet_follows(rf_input *in)
{
    rf_error ignored = {0};
    const uint8_t *bytes;
    size_t size;
    if (rf_input_peek(in, SIGNATURE_BYTES, &bytes, &size, &ignored) != RF_OK)
        return false;
    rf_input *head = rf_input_from_memory("", bytes, size, &ignored);
    rf_input *text = head ? rf_text_decode(head, &ignored) : NULL;
    /* The last characters may be cut in two. */
    const bool is_text =
        text && rf_input_peek(text, SIGNATURE_BYTES / 4, &bytes, &size, &ignored) == RF_OK &&
        size > 0 && looks_like_text(bytes, size);
    rf_input_close(text);
    return is_text;
}

/* At least doubles what is held, so that a long row is cut only a few times. */
static rf_status read_more(rf_sheet *sheet, rf_error *err)
{
    const size_t held = sheet->end - sheet->start, wanted = RF_MAX(held, READ_BYTES);
    RF_TRY(rf_reserve(&sheet->buffer, &sheet->capacity, held + wanted + 1, 1, err));
    memmove(sheet->buffer, sheet->buffer + sheet->start, held);
    size_t got;
    RF_TRY(rf_input_read(sheet->text, sheet->buffer + held, wanted, &got, err));
    sheet->start = 0;
    sheet->end = held + got;
    sheet->buffer[sheet->end] = '\0';
    sheet->is_all = got < wanted;
    if (strlen(sheet->buffer + held) < got)
        return rf_fail(err,
                       "%s: holds zero bytes, so it is damaged or not text; save it again as "
                       "CSV",
                       sheet->name);
    return RF_OK;
}

/* Comments may fill the first buffers, so only other lines count. */
static bool has_enough_lines(const char *text)
{
    size_t lines = 0;
    for (const char *end; lines < SAMPLE_LINES && *(end = text + strcspn(text, "\r\n"));
         text = end + 1)
        lines += end > text && *text != '#' && *text != '%';
    return lines == SAMPLE_LINES;
}

/* Of the row last cut. One allocation holds the list and its texts. */
static const char **copy_as_names(const rf_sheet *sheet, rf_error *err)
{
    const rf_row *row = &sheet->row;
    const size_t columns = sheet->dialect.columns;
    const char **names = rf_alloc(1, columns * sizeof *names + row->bytes + 1, err);
    if (!names)
        return NULL;
    char *name = (char *)(names + columns);
    for (size_t i = 0; i < columns; i++) {
        names[i] = i < row->used ? name : "";
        if (i < row->used) {
            rf_normalise_name(row->cells[i], name);
            name += strlen(name) + 1;
        }
    }
    return names;
}

static rf_status take_names(rf_sheet *sheet, rf_error *err)
{
    const rf_dialect *dialect = &sheet->dialect;
    rf_row *row = &sheet->row;
    if (dialect->has_header)
        RF_TRY(rf_row_cut(row, sheet->buffer + dialect->header_offset,
                          sheet->end - dialect->header_offset, true, dialect->header_separator,
                          err));
    if (!(sheet->names = copy_as_names(sheet, err)) ||
        !(sheet->scratch = rf_alloc(1, row->bytes + 1, err)))
        return RF_FAILED;
    sheet->longest_name = row->bytes;
    if (!dialect->units_offset)
        return RF_OK;
    RF_TRY(rf_row_cut(row, sheet->buffer + dialect->units_offset,
                      sheet->end - dialect->units_offset, true, dialect->separator, err));
    sheet->units = copy_as_names(sheet, err);
    return sheet->units ? RF_OK : RF_FAILED;
}

static rf_status find_dates(rf_sheet *sheet, rf_error *err)
{
    const rf_row *row = &sheet->row;
    if (!(sheet->clocks = rf_alloc(sheet->dialect.columns, sizeof *sheet->clocks, err)))
        return RF_FAILED;
    RF_TRY(rf_row_cut(&sheet->row, sheet->buffer + sheet->start, sheet->end - sheet->start, true,
                      sheet->dialect.separator, err));
    for (size_t i = 0; row->kind == RF_ROW_CELLS && i < RF_MIN(row->used, sheet->dialect.columns);
         i++)
        sheet->clocks[i].is_dated = rf_parse_cell_date(row->cells[i], &sheet->clocks[i].first);
    return RF_OK;
}

static rf_status start(rf_sheet *sheet, rf_input *in, rf_error *err)
{
    const uint8_t *head;
    size_t size;
    RF_TRY(rf_input_peek(in, 4, &head, &size, err));
    if (size == 4 && (memcmp(head, "PK\3\4", 4) == 0 || memcmp(head, "\xd0\xcf\x11\xe0", 4) == 0))
        return rf_fail(err, "%s: is a workbook or a zip archive; save the sheet as CSV",
                       sheet->name);
    if (size > 0 && !rf_sheet_follows(in))
        return rf_fail(err, "%s: is not text; save the table as CSV", sheet->name);
    if (!(sheet->text = rf_text_decode_borrowed(in, err)))
        return RF_FAILED;
    do
        RF_TRY(read_more(sheet, err));
    while (!sheet->is_all && sheet->end < RF_MAX_SHEET_ROW_BYTES &&
           !has_enough_lines(sheet->buffer));

    const rf_csv_head sample = {sheet->name, sheet->buffer, sheet->end, sheet->is_all};
    RF_TRY(rf_find_dialect(&sample, &sheet->dialect, err));
    sheet->start = sheet->dialect.data_offset;
    sheet->next_line = sheet->dialect.data_line;
    RF_TRY(take_names(sheet, err));
    if (sheet->dialect.columns > 0)
        return find_dates(sheet, err);
    /* If a bad row hid the table, reading on says what is wrong with it. */
    if (rf_sheet_next(sheet, err) == RF_FAILED)
        return RF_FAILED;
    return rf_fail(err, "%s: %s", sheet->name,
                   size ? "holds no table; it needs rows of numbers, under one row of names if any"
                        : "is empty");
}

rf_sheet *rf_sheet_open(rf_input *in, rf_error *err)
{
    rf_sheet *sheet = rf_alloc(1, sizeof *sheet, err);
    if (!sheet)
        return NULL;
    sheet->name = rf_input_name(in);
    sheet->is_pipe = rf_input_is_pipe(in);
    if (start(sheet, in, err) == RF_OK)
        return sheet;
    rf_sheet_close(sheet);
    return NULL;
}

void rf_sheet_close(rf_sheet *sheet)
{
    if (!sheet)
        return;
    rf_input_close(sheet->text);
    rf_row_release(&sheet->row);
    free(sheet->buffer);
    free(sheet->names);
    free(sheet->units);
    free(sheet->scratch);
    free(sheet->fields);
    free(sheet->clocks);
    free(sheet);
}

size_t rf_sheet_columns(const rf_sheet *sheet)
{
    return sheet->dialect.columns;
}

bool rf_sheet_has_header(const rf_sheet *sheet)
{
    return sheet->dialect.has_header;
}

const char *rf_sheet_name(const rf_sheet *sheet, size_t column)
{
    return sheet->names[column];
}

const char *rf_sheet_unit(const rf_sheet *sheet, size_t column)
{
    return sheet->units ? sheet->units[column] : "";
}

static rf_status bad_line(const rf_sheet *sheet, rf_error *err)
{
    rf_blame(err, "%s: line %" PRIu64, sheet->name, sheet->line);
    return RF_FAILED;
}

static rf_status cut_next_row(rf_sheet *sheet, rf_error *err)
{
    sheet->line = sheet->next_line;
    for (;;) {
        const size_t held = sheet->end - sheet->start;
        if (held == 0 && sheet->is_all)
            return RF_END;
        RF_TRY(rf_row_cut(&sheet->row, sheet->buffer + sheet->start, held, sheet->is_all,
                          sheet->dialect.separator, err));
        if (sheet->row.kind == RF_ROW_TOO_WIDE)
            rf_set_error(err, RF_FAILED,
                         "has more than %d cells; write one line for each sample "
                         "or snapshot",
                         RF_MAX_SHEET_COLUMNS);
        else if (sheet->row.kind != RF_ROW_UNFINISHED)
            break;
        else if (sheet->is_all)
            rf_set_error(err, RF_FAILED, "opens a quote that is never closed; close or remove it");
        else if (held >= RF_MAX_SHEET_ROW_BYTES)
            rf_set_error(err, RF_FAILED,
                         "is longer than %d MiB; look for a quote that is never "
                         "closed",
                         RF_MAX_SHEET_ROW_BYTES >> 20);
        else if (read_more(sheet, err) == RF_OK)
            continue;
        else
            return RF_FAILED;
        return bad_line(sheet, err);
    }
    sheet->start += sheet->row.bytes;
    sheet->next_line += sheet->row.lines;
    return RF_OK;
}

static bool repeats_header(rf_sheet *sheet)
{
    const rf_row *row = &sheet->row;
    bool has_letters = false; /* a header of numbers alone could be data the second time */
    for (size_t i = 0; i < sheet->dialect.columns; i++) {
        const char *cell = i < row->count ? row->cells[i] : "";
        if (!sheet->dialect.has_header || strlen(cell) > sheet->longest_name)
            return false;
        rf_normalise_name(cell, sheet->scratch);
        if (strcmp(sheet->scratch, sheet->names[i]) != 0)
            return false;
        has_letters |= sheet->scratch[strspn(sheet->scratch, "0123456789")] != '\0';
    }
    return has_letters && row->used <= sheet->dialect.columns;
}

/* Spreadsheet users add such a row below the data, where it would pass for more data. In a
 * column of labels, "mean" and the like may be labels too. */
static bool is_summary(const char *cell, bool under_numbers)
{
    static const char *const words[] = {"total", "totals", "sum", "mean", "average"};
    for (size_t i = 0; i < (under_numbers ? RF_LENGTH(words) : 2); i++)
        if (strcasecmp(cell, words[i]) == 0)
            return true;
    return false;
}

static rf_status check_first_cell(rf_sheet *sheet, rf_error *err)
{
    const char *cell = sheet->row.cells[0];
    rf_cell_number number;
    if (sheet->rows++ == 0)
        sheet->starts_with_number = rf_parse_cell_number(cell, &number);
    if (sheet->rows == 1 || (uint8_t)cell[0] < 'A' || !is_summary(cell, sheet->starts_with_number))
        return RF_OK;
    rf_set_error(err, RF_FAILED, "'%s' starts a summary, not a row of data; remove the line", cell);
    return bad_line(sheet, err);
}

/* CSV has no end mark. Editors may leave the last line open, but a program that does was killed. */
static void warn_of_open_end(const rf_sheet *sheet, rf_error *err)
{
    if (sheet->is_pipe && sheet->is_all && sheet->start == sheet->end &&
        !strchr("\r\n", sheet->buffer[sheet->end - 1]))
        rf_warn(err, "%s: ends within line %" PRIu64 ", so it may have been cut short", sheet->name,
                sheet->line);
}

rf_status rf_sheet_next(rf_sheet *sheet, rf_error *err)
{
    const rf_row *row = &sheet->row;
    do
        RF_TRY(cut_next_row(sheet, err));
    while (row->kind != RF_ROW_CELLS || repeats_header(sheet));
    warn_of_open_end(sheet, err);
    const size_t columns = sheet->dialect.columns;
    if (row->used <= columns && columns <= row->count)
        return check_first_cell(sheet, err);
    const size_t cells = row->count < columns ? row->count : row->used;
    rf_set_error(err, RF_FAILED, "has %zu cell%s where the table has %zu; mend or remove the line",
                 cells, cells == 1 ? "" : "s", columns);
    return bad_line(sheet, err);
}

uint64_t rf_sheet_line(const rf_sheet *sheet)
{
    return sheet->line;
}

const char *rf_sheet_text(const rf_sheet *sheet, size_t column)
{
    return sheet->row.cells[column];
}

static rf_status bad_cell(const rf_sheet *sheet, size_t column, const char *fault, rf_error *err)
{
    const char *cell = sheet->row.cells[column], *name = sheet->names[column];
    return rf_fail(err, "%s: line %" PRIu64 ", column %zu%s%.40s%s: '%.*s' %s", sheet->name,
                   sheet->line, column + 1, name[0] ? " (" : "", name, name[0] ? ")" : "",
                   (int)RF_MIN(strcspn(cell, "\r\n"), 60), cell, fault);
}

/* Whether the mark in 1,234 or 1.234 is known to be a decimal one. */
static bool is_decimal_mark(const rf_dialect *dialect, unsigned mark)
{
    if (dialect->sure_marks)
        return dialect->sure_marks & mark;
    return mark == RF_MARK_POINT || dialect->separator == ';';
}

static rf_status read_number(rf_sheet *sheet, size_t column, rf_cell_number *number, rf_error *err)
{
    if (!rf_parse_cell_number(sheet->row.cells[column], number))
        return bad_cell(sheet, column,
                        "is not a number; write it as 1.5, 2e-3 or 1+2i, without "
                        "units or thousands separators",
                        err);
    if (!number->may_be_whole)
        sheet->dialect.sure_marks |= number->marks;
    else if (!is_decimal_mark(&sheet->dialect, number->marks))
        return bad_cell(sheet, column,
                        "may hold a decimal mark or a thousands separator; save the "
                        "file with decimal points and no thousands separators",
                        err);
    return RF_OK;
}

rf_status rf_sheet_real(rf_sheet *sheet, size_t column, double *value, rf_error *err)
{
    rf_cell_number number;
    RF_TRY(read_number(sheet, column, &number, err));
    if (cimag(number.value) != 0)
        return bad_cell(sheet, column, "is complex, where a real number belongs", err);
    *value = creal(number.value);
    return RF_OK;
}

bool rf_sheet_is_dated(const rf_sheet *sheet, size_t column)
{
    return sheet->clocks[column].is_dated;
}

rf_status rf_sheet_time(rf_sheet *sheet, size_t column, double *value, rf_error *err)
{
    const double day = 86400;
    const char *cell = sheet->row.cells[column];
    column_clock *clock = &sheet->clocks[column];
    rf_cell_date date;
    *value = NAN;
    if (!clock->is_dated && strpbrk(cell, ":/") && isdigit((uint8_t)*cell))
        return bad_cell(sheet, column,
                        "is not a number, nor one of a column of dates that start with the year; "
                        "write them all as 2024-01-31 12:00:00.5",
                        err);
    if (!clock->is_dated)
        return rf_sheet_real(sheet, column, value, err);
    if (!*cell || !strcmp(cell, "NaT") || !strcmp(cell, "NA"))
        return RF_OK;
    if (!rf_parse_cell_date(cell, &date) || date.has_day != clock->first.has_day)
        return bad_cell(sheet, column,
                        "is not a date like the column's first; write it in the same way", err);
    *value = (date.seconds - clock->first.seconds) + (date.fraction - clock->first.fraction);
    /* Times of day start again at midnight. */
    if (!date.has_day)
        *value += day * fmax(round((clock->latest - *value) / day), 0);
    clock->latest = *value;
    return RF_OK;
}

rf_status rf_sheet_fields(rf_sheet *sheet, const rf_sheet_field **fields, size_t *count,
                          rf_error *err)
{
    if (!sheet->fields)
        sheet->fields = rf_join_columns(sheet->name, sheet->names, sheet->dialect.columns,
                                        sheet->dialect.index_columns, &sheet->field_count, err);
    *fields = sheet->fields;
    *count = sheet->field_count;
    return sheet->fields ? RF_OK : RF_FAILED;
}

rf_status rf_sheet_value(rf_sheet *sheet, const rf_sheet_field *field, double complex *value,
                         rf_error *err)
{
    if (field->paired) {
        double *parts = (double *)value;
        sheet->saw_complex = true;
        RF_TRY(rf_sheet_real(sheet, field->column, &parts[0], err));
        return rf_sheet_real(sheet, field->imaginary, &parts[1], err);
    }
    rf_cell_number number;
    RF_TRY(read_number(sheet, field->column, &number, err));
    sheet->saw_complex |= number.has_imaginary;
    *value = number.value;
    return RF_OK;
}

bool rf_sheet_saw_complex(const rf_sheet *sheet)
{
    return sheet->saw_complex;
}
