#include "common/arrays/csv/dialect.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "common/arrays/csv/cell_number.h"
#include "common/memory.h"

enum { MAX_LINES = 1000 };
#define NONE SIZE_MAX
#define NUMBERED_HEADER                                                                            \
    "%s: line %" PRIu64 " counts from 0, and is taken for the header that pandas writes; if it "   \
    "is data, put a row of names above it"

/* A row of the sample that is not blank. */
typedef struct {
    size_t offset;
    uint64_t line;
    bool is_comment;
    size_t count, used, filled, numbers; /* cells: all, up to the last filled, filled, numeric */
    size_t number_bytes;
} summary;

typedef struct {
    const rf_csv_head *sample;
    rf_error *err;
    rf_row row;
    char separator;
    size_t first_offset;         /* after a sep= line */
    summary rows[MAX_LINES + 1]; /* the one after the last marks where the survey stopped */
    size_t count;
    unsigned sure_marks;
} survey;

static rf_status cut_at(survey *s, size_t offset, char separator)
{
    return rf_row_cut(&s->row, s->sample->text + offset, s->sample->size - offset,
                      s->sample->is_all, separator, s->err);
}

static void summarise(survey *s, summary *about)
{
    about->is_comment = s->row.kind == RF_ROW_COMMENT;
    about->count = s->row.count;
    about->used = s->row.used;
    size_t units = 0; /* cells of i or j alone, which are names unless numbers stand beside them */
    for (size_t i = 0; i < s->row.used; i++) {
        const char *cell = s->row.cells[i];
        rf_cell_number number;
        about->filled += cell[0] != '\0';
        if (!cell[0] || !rf_parse_cell_number(cell, &number))
            continue;
        units += number.has_imaginary && !cell[1];
        about->numbers++;
        about->number_bytes += strlen(cell) + 1;
        if (!number.may_be_whole && !about->is_comment)
            s->sure_marks |= number.marks;
    }
    if (about->numbers == units)
        about->numbers = about->number_bytes = 0;
}

static bool is_unit(const char *cell)
{
    static const char *const units[] = {"\u2013", "\u2014", "%",   "a.u.",   "au",   "s",
                                        "ms",     "us",     "ns",  "Hz",     "kHz",  "MHz",
                                        "GHz",    "V",      "mV",  "W",      "dB",   "dBm",
                                        "deg",    "rad",    "lin", "linear", "unit", "units"};
    for (size_t i = 0; i < RF_LENGTH(units); i++)
        if (strcasecmp(cell, units[i]) == 0)
            return true;
    return cell[0] == '[' || cell[0] == '(' || cell[strspn(cell, "-=:")] == '\0';
}

/* A rule, or a row of units. */
static bool is_decoration(const rf_row *row)
{
    for (size_t i = 0; i < row->used; i++)
        if (!is_unit(row->cells[i]) && row->cells[i][strspn(row->cells[i], "-=+|#*_ ")])
            return false;
    return true;
}

static rf_status take_survey(survey *s, char separator)
{
    s->separator = separator;
    s->count = s->sure_marks = 0;
    summary next = {.offset = s->first_offset, .line = 1 + (s->first_offset > 0)};
    while (next.offset < s->sample->size && s->count < MAX_LINES) {
        RF_TRY(cut_at(s, next.offset, separator));
        if (s->row.kind == RF_ROW_UNFINISHED || s->row.kind == RF_ROW_TOO_WIDE)
            break;
        /* Of a run of comments only the last with words matters, as a possible header. */
        const bool in_run =
            s->row.kind == RF_ROW_COMMENT && s->count && s->rows[s->count - 1].is_comment;
        if (s->row.kind != RF_ROW_BLANK && !(in_run && is_decoration(&s->row))) {
            s->count -= in_run;
            s->rows[s->count] = next;
            summarise(s, &s->rows[s->count++]);
        }
        next.offset += s->row.bytes;
        next.line += s->row.lines;
    }
    s->rows[s->count] = next;
    return RF_OK;
}

static bool line_up(const summary *a, const summary *b)
{
    return a->used <= b->count && b->used <= a->count;
}

/* The right separator turns the most text into numbers. Numbers among words count only in rows
 * that line up under a header, which keeps out titles and labels such as "run 2". The fraction
 * settles ties in favour of more cells: 1,5 is two numbers, and a header alone still splits. */
static double score(const survey *s)
{
    double bytes = 0, cells = 0;
    const summary *top = NULL; /* the latest row of words alone or numbers alone */
    for (const summary *row = s->rows; row < s->rows + s->count; row++) {
        if (row->is_comment)
            continue;
        if (row->numbers == 0 || row->numbers == row->filled)
            top = row;
        if (top && line_up(top, row))
            bytes += (double)row->number_bytes;
        cells += (double)row->numbers + (s->separator == ' ' ? 0 : 1e-6 * (double)row->filled);
    }
    return bytes + cells / (cells + 1);
}

/* Excel's own way to name the separator. */
static char declared_separator(const char *text, size_t *line_bytes)
{
    const char *at = text + (text[0] == '"');
    if (strncasecmp(at, "sep=", 4) != 0 || !at[4] || strchr("\r\n\"", at[4]))
        return '\0';
    const size_t end = strcspn(text, "\r\n");
    *line_bytes = end + (text[end] != '\0') + (text[end] == '\r' && text[end + 1] == '\n');
    return strncmp(at + 4, "\\t", 2) == 0 ? '\t' : at[4];
}

static rf_status find_separator(survey *s)
{
    char best = declared_separator(s->sample->text, &s->first_offset);
    char too_wide = '\0';
    double highest = -1;
    for (const char *next = best ? "" : ",;\t| "; *next; next++) {
        RF_TRY(take_survey(s, *next));
        if (s->row.kind == RF_ROW_TOO_WIDE)
            too_wide = *next;
        if (score(s) > highest) {
            highest = score(s);
            best = *next;
        }
    }
    /* A row that is too wide must be refused as such, not read as one long name. */
    if (too_wide && highest < 1)
        best = too_wide;
    return take_survey(s, best);
}

static bool is_words(const summary *row)
{
    return !row->is_comment && row->numbers == 0;
}

static bool could_name(const summary *words, const summary *row, size_t width)
{
    /* pandas leaves the first of two columns unnamed. */
    return is_words(words) && line_up(words, row) &&
           (2 * words->filled > width || words->used == width);
}

/* The first row of data: one of numbers alone, or one with numbers under a header. Settings above
 * the table, such as "frequency,2.4e9", are neither. s->count if there is none. */
static size_t find_data(const survey *s)
{
    size_t width = 0, mostly_numbers = s->count;
    for (size_t i = 0; i < s->count; i++)
        if (!s->rows[i].is_comment && s->rows[i].numbers)
            width = s->rows[i].used;
    const summary *words = NULL;
    for (size_t i = 0; i < s->count; i++) {
        const summary *row = &s->rows[i];
        if (is_words(row) && (!words || row->filled >= words->filled || !line_up(row, words))) {
            words = row;
            mostly_numbers = s->count;
        }
        if (row->is_comment || row->numbers == 0)
            continue;
        if (words && could_name(words, row, width))
            return i;
        if (mostly_numbers == s->count &&
            (row->numbers == row->filled || 2 * row->numbers >= RF_MAX(row->filled, width)))
            mostly_numbers = i;
        if (row->numbers == row->filled && (row->filled > 1 || width == 1))
            break;
    }
    return mostly_numbers;
}

static size_t table_width(const survey *s, size_t data)
{
    size_t width = 0;
    for (size_t i = data; i < s->count; i++)
        if (!s->rows[i].is_comment && s->rows[i].count == s->rows[data].count)
            width = RF_MAX(width, s->rows[i].used);
    return width;
}

/* Such as "s,dB,-", "[s],[dB]" or a rule of dashes under the names. */
static bool is_units(survey *s, const summary *row)
{
    size_t units = 0;
    if (cut_at(s, row->offset, s->separator) != RF_OK)
        return false;
    for (size_t i = 0; i < s->row.used; i++)
        units += is_unit(s->row.cells[i]);
    return 2 * units > s->row.used;
}

/* Such as "1+2x" or "3 dB", or full-width digits: no numbers, but no names either. */
static bool is_mistyped_data(survey *s, const summary *row)
{
    if (!is_words(row) || cut_at(s, row->offset, s->separator) != RF_OK)
        return false;
    for (size_t i = 0; i < s->row.used; i++) {
        const char *cell = s->row.cells[i];
        const uint8_t *start = (const uint8_t *)cell + strspn(cell, "+-.");
        const bool full_width =
            start[0] == 0xef && start[1] == 0xbc && start[2] >= 0x90 && start[2] <= 0x99;
        if (*cell && !isdigit(*start) && !full_width)
            return false;
    }
    return true;
}

/* The fullest row of words above the data, and of equals the nearest. */
static size_t find_header(survey *s, size_t data)
{
    const size_t width = table_width(s, data);
    size_t best = NONE;
    for (size_t i = data; i--;) {
        const summary *row = &s->rows[i];
        if (!row->is_comment && row->numbers && best != NONE)
            break;
        const bool fits = data == s->count ? is_words(row) : could_name(row, &s->rows[data], width);
        if (fits && (best == NONE || row->filled > s->rows[best].filled ||
                     (is_units(s, &s->rows[best]) && !is_units(s, row)) ||
                     (row->filled == s->rows[best].filled && is_mistyped_data(s, &s->rows[best]))))
            best = i;
    }
    return best;
}

static bool is_name(const char *cell)
{
    rf_cell_number number;
    return cell[0] && !strchr(cell, ' ') &&
           (!rf_parse_cell_number(cell, &number) || (number.has_imaginary && !cell[1]));
}

static bool holds_only_names(const rf_row *row)
{
    for (size_t i = 0; i < row->used; i++)
        if (!is_name(row->cells[i]))
            return false;
    return true;
}

/* Prose has commas and spaces too, so between commas a name's only space is before its unit. */
static bool holds_titles(const rf_row *row, char separator)
{
    for (size_t i = 0; i < row->used; i++) {
        const char *cell = row->cells[i], *space = strchr(cell, ' ');
        const bool has_unit = space && (space[1] == '(' || space[1] == '[');
        if (!is_name(cell) && !has_unit && (separator == ',' || (*cell && !space)))
            return false;
    }
    return true;
}

/* numpy.savetxt and simulators write their header as a comment, parted as the caller typed it. */
static rf_status find_commented_header(survey *s, const summary *comment, rf_dialect *dialect)
{
    const char separators[] = {s->separator, ',', ' '};
    for (size_t i = 0; i < sizeof separators && !dialect->has_header; i++) {
        RF_TRY(cut_at(s, comment->offset, separators[i]));
        dialect->has_header =
            s->row.used == dialect->columns &&
            (s->row.used > 1 ? holds_titles(&s->row, separators[i]) : holds_only_names(&s->row));
        dialect->header_offset = comment->offset;
        dialect->header_separator = separators[i];
    }
    return RF_OK;
}

/* Names that do not line up with the data must not pass for a title: "re,im" above "0,5,0,25"
 * means that commas are both separators and decimal marks. */
static rf_status check_title(survey *s, const summary *title, const summary *data)
{
    RF_TRY(cut_at(s, title->offset, s->separator));
    const bool spaced = strstr(s->sample->text + title->offset, ", ") ==
                        strchr(s->sample->text + title->offset, ',');
    if (s->separator == ' ' || (s->separator == ',' && spaced) || title->filled < 2 ||
        !holds_only_names(&s->row))
        return RF_OK;
    return rf_fail(s->err,
                   "%s: line %" PRIu64 " names %zu columns, but line %" PRIu64 " has %zu "
                   "cells; name every column, and with decimal commas part the cells by semicolons",
                   s->sample->name, title->line, title->used, data->line, data->used);
}

/* Whether the row last cut counts 0, 1, 2, ... after `*index` cells that name pandas' index. */
static bool counts_from_zero(const rf_row *row, size_t *index)
{
    rf_cell_number number;
    for (*index = 0; *index < row->used; ++*index)
        if (row->cells[*index][0] && rf_parse_cell_number(row->cells[*index], &number))
            break;
    for (size_t i = *index; i < row->used; i++) {
        char digits[24];
        snprintf(digits, sizeof digits, "%zu", i - *index);
        if (strcmp(row->cells[i], digits) != 0)
            return false;
    }
    const char *before = *index && *index < row->used ? row->cells[*index - 1] : "name";
    return row->used - *index >=
           (!*before || !strncmp(before, "Unnamed", strlen("Unnamed")) ? 1 : 2);
}

/* What the rows under such a row hold. */
typedef struct {
    bool has_whole, has_brackets; /* bare digits, and Python's complex numbers */
    bool ramps;                   /* the first of them counts up too */
    bool labelled;                /* it starts with a word */
    double spread;                /* twice the mean magnitude */
} numbers_below;

static rf_status look_below(survey *s, size_t top, numbers_below *below)
{
    double count = 0, before = 0;
    *below = (numbers_below){.ramps = true};
    for (size_t row = top + 1; row < s->count; row++) {
        RF_TRY(cut_at(s, s->rows[row].offset, s->separator));
        for (size_t i = 0; !s->rows[row].is_comment && i < s->row.used; i++) {
            const char *cell = s->row.cells[i];
            rf_cell_number number;
            const bool is_number = rf_parse_cell_number(cell, &number);
            const double value = is_number ? creal(number.value) : NAN;
            below->has_whole |= cell[0] && !cell[strspn(cell, "-0123456789")];
            below->has_brackets |= cell[0] == '(';
            below->labelled |= i == 0 && !is_number && isalpha((uint8_t)cell[0]);
            below->ramps &= row > top + 1 || i == 0 || value == before + 1;
            before = value;
            if (isfinite(value))
                below->spread += (2 * fabs(value) - below->spread) / ++count;
        }
    }
    return RF_OK;
}

/* pandas numbers unnamed columns from 0, and never writes a real or complex value as bare digits.
 * Above whole numbers, such a row is a header if chance would hardly make it of them. */
static rf_status is_numbered_header(survey *s, size_t top, size_t *index, bool *numbered)
{
    enum { SURE_COLUMNS = 4, LONG_ODDS = 10000 };
    const summary *row = &s->rows[top];
    numbers_below below;
    *numbered = false;
    if (top + 1 >= s->count || row->is_comment || !line_up(row, row + 1))
        return RF_OK;
    RF_TRY(cut_at(s, row->offset, s->separator));
    if (!counts_from_zero(&s->row, index))
        return RF_OK;
    const bool named = s->row.cells[0][0];
    RF_TRY(look_below(s, top, &below));
    if (*index) {
        *numbered = !named || !below.labelled;
        return RF_OK;
    }
    *numbered =
        !below.has_whole || (!below.ramps && pow(below.spread, (double)row->used) > LONG_ODDS);
    const bool sure = *numbered && (row->used >= SURE_COLUMNS || below.has_brackets);
    if (sure)
        rf_note(s->err, NUMBERED_HEADER, s->sample->name, row->line);
    else if (*numbered)
        rf_warn(s->err, NUMBERED_HEADER, s->sample->name, row->line);
    else if (row->used >= SURE_COLUMNS && !below.ramps)
        rf_warn(s->err,
                "%s: line %" PRIu64 " counts from 0, and is read as data; if it is the header "
                "that pandas writes, remove it",
                s->sample->name, row->line);
    return RF_OK;
}

static rf_status lay_out(survey *s, rf_dialect *dialect)
{
    RF_TRY(find_separator(s));
    size_t data = find_data(s), header = find_header(s, data);
    bool numbered = false;
    size_t index = 0;
    /* With the names of several index columns, the row is not one of mostly numbers. */
    for (size_t top = data - (data > 0); header == NONE && top <= data; top++) {
        RF_TRY(is_numbered_header(s, top, &index, &numbered));
        if (numbered) {
            header = top;
            data = top + 1;
        }
    }
    /* Under a header, a row with a number in it is never passed over. */
    for (size_t i = data; header != NONE && --i > header;)
        if (!s->rows[i].is_comment && (s->rows[i].numbers || is_mistyped_data(s, &s->rows[i])))
            data = i;
    *dialect = (rf_dialect){.separator = s->separator,
                            .columns = table_width(s, data),
                            .index_columns = numbered ? index : 0,
                            .data_offset = s->rows[data].offset,
                            .data_line = s->rows[data].line,
                            .sure_marks = s->sure_marks};
    if (header != NONE) {
        if (!numbered && is_mistyped_data(s, &s->rows[header]))
            rf_warn(s->err,
                    "%s: line %" PRIu64 " starts like a number but is none, and is taken for "
                    "the header; if it is data, write it as 1.5, 2e-3 or 1+2i",
                    s->sample->name, s->rows[header].line);
        dialect->has_header = true;
        dialect->header_offset = s->rows[header].offset;
        dialect->header_separator = s->separator;
        dialect->columns = RF_MAX(dialect->columns, s->rows[header].used);
        for (size_t i = data; --i > header;)
            if (!s->rows[i].is_comment)
                dialect->units_offset = s->rows[i].offset;
    } else if (data > 0 && data < s->count) {
        const summary *above = &s->rows[data - 1];
        return above->is_comment ? find_commented_header(s, above, dialect)
                                 : check_title(s, above, &s->rows[data]);
    }
    return RF_OK;
}

rf_status rf_find_dialect(const rf_csv_head *sample, rf_dialect *dialect, rf_error *err)
{
    survey s = {.sample = sample, .err = err};
    const rf_status status = lay_out(&s, dialect);
    rf_row_release(&s.row);
    return status;
}
