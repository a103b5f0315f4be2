/* A sheet as one array, [row, field]. */
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "common/arrays/csv/cell_number.h"
#include "common/arrays/formats.h"
#include "common/arrays/sheet.h"
#include "common/memory.h"

typedef struct {
    const char *name;
    rf_sheet *sheet;
    rf_sheet_field *kept;
    size_t count;
    const rf_sheet_field *label; /* the first column that only numbers the rows, or NULL */
    double last_label;
} table;

static bool is_one_of(const char *word, size_t length, const char *const *words)
{
    for (; *words; words++)
        if (strlen(*words) == length && memcmp(word, *words, length) == 0)
            return true;
    return false;
}

static bool has_word(const char *name, const char *const *words)
{
    while (*(name += strspn(name, "_0123456789"))) {
        const size_t length = strcspn(name, "_0123456789");
        if (is_one_of(name, length, words))
            return true;
        name += length;
    }
    return false;
}

static const char *const labels[] = {"index",  "idx",      "id",     "row",      "n",
                                     "no",     "label",    "bits",   "sample",   "time",
                                     "time_s", "codeword", "binary", "antennas", NULL};

static bool is_label(const table *t, const rf_sheet_field *field)
{
    return is_one_of(field->name, strlen(field->name), labels) ||
           rf_sheet_is_dated(t->sheet, field->column);
}

static bool is_phase(const char *name)
{
    static const char *const phases[] = {"phase", "angle", "arg", NULL};
    return has_word(name, phases);
}

/* The length of the name without its number, or SIZE_MAX unless it is such as x1 or tx_2. */
static size_t stem_length(const char *name)
{
    const size_t stem = strcspn(name, "0123456789");
    return name[stem] && !name[stem + strspn(name + stem, "0123456789_")] ? stem : SIZE_MAX;
}

static bool in_series(const char *name, const char *member)
{
    const size_t stem = stem_length(member);
    return stem != SIZE_MAX && stem_length(name) == stem && strncmp(name, member, stem) == 0;
}

/* A member of the numbered columns that hold the values: those named as antennas are, or else the
 * only series. NULL if there is none. */
static const char *find_series(const rf_sheet_field *fields, size_t count)
{
    static const char *const antennas[] = {"x", "tx", "ant", "antenna", NULL};
    const char *member = NULL;
    size_t members = 0, numbered = 0;
    for (const rf_sheet_field *field = fields; field < fields + count; field++) {
        if (stem_length(field->name) == SIZE_MAX)
            continue;
        if (is_one_of(field->name, strcspn(field->name, "_0123456789"), antennas))
            return field->name;
        member = member ? member : field->name;
        members += in_series(field->name, member);
        numbered++;
    }
    return members > 1 && members == numbered && !has_word(member, labels) ? member : NULL;
}

/* Beside pairs of re and im, or beside x1, x2, ..., single columns describe the rows and are no
 * part of the array. */
static rf_status pick_fields(table *t, rf_error *err)
{
    const rf_sheet_field *fields, *other = NULL;
    size_t count;
    RF_TRY(rf_sheet_fields(t->sheet, &fields, &count, err));
    if (!(t->kept = rf_alloc(count, sizeof *t->kept, err)))
        return RF_FAILED;
    bool has_pairs = false, has_values = false;
    for (size_t i = 0; i < count; i++) {
        has_pairs |= fields[i].paired;
        has_values |= fields[i].paired || !is_label(t, &fields[i]);
    }
    const char *series = has_pairs ? NULL : find_series(fields, count);
    for (const rf_sheet_field *field = fields; field < fields + count; field++) {
        const bool fits = has_pairs ? field->paired : !series || in_series(field->name, series);
        if (!field->paired && has_values &&
            (is_label(t, field) || (!fits && has_word(field->name, labels))))
            t->label = t->label ? t->label : field;
        else if (!has_pairs && is_phase(field->name))
            return rf_fail(err,
                           "%s: column '%.60s' seems to hold a phase; give real and imaginary "
                           "parts instead, as re and im or as 1+2i",
                           t->name, field->name);
        else if (fits)
            t->kept[t->count++] = *field;
        else
            other = other ? other : field;
    }
    if (other)
        rf_warn(err, "%s: only the %s are read; column %zu, '%.60s', is not", t->name,
                has_pairs ? "pairs of real and imaginary parts" : "numbered columns",
                other->column + 1, other->name);
    return RF_OK;
}

static int compare_names(const void *left, const void *right)
{
    return strverscmp(((const rf_sheet_field *)left)->name, ((const rf_sheet_field *)right)->name);
}

/* Whether the columns are named x1, x2, ..., in any order. */
static bool is_series(const table *t)
{
    for (size_t i = 0; i < t->count; i++)
        if (!in_series(t->kept[i].name, t->kept[0].name))
            return false;
    return true;
}

static rf_status order_by_number(table *t, rf_error *err)
{
    qsort(t->kept, t->count, sizeof *t->kept, compare_names);
    for (size_t i = 1; i < t->count; i++)
        if (compare_names(&t->kept[i - 1], &t->kept[i]) == 0)
            return rf_fail(err, "%s: two columns are named '%.60s'; rename or remove one", t->name,
                           t->kept[i].name);
    return RF_OK;
}

/* A row's position is what counts, which matters once the file has been sorted another way. */
static void check_label(table *t, rf_error *err)
{
    rf_cell_number number;
    if (!t->label || !rf_parse_cell_number(rf_sheet_text(t->sheet, t->label->column), &number))
        return;
    if (creal(number.value) < t->last_label) {
        rf_warn(err,
                "%s: line %" PRIu64 ": column '%s' is out of order, but the rows are taken as "
                "they stand",
                t->name, rf_sheet_line(t->sheet), t->label->name);
        t->label = NULL;
    }
    t->last_label = creal(number.value);
}

static rf_status copy_rows(table *t, rf_spool *spool, size_t *rows, rf_error *err)
{
    rf_status status;
    for (*rows = 0; (status = rf_sheet_next(t->sheet, err)) == RF_OK; ++*rows) {
        check_label(t, err);
        for (size_t i = 0; i < t->count; i++) {
            double complex value;
            RF_TRY(rf_sheet_value(t->sheet, &t->kept[i], &value, err));
            RF_TRY(rf_spool_append(spool, &value, sizeof value, err));
        }
    }
    return status == RF_END ? rf_spool_seal(spool, err) : status;
}

static rf_status read_table(table *t, rf_store *store, rf_error *err)
{
    RF_TRY(pick_fields(t, err));
    if (is_series(t))
        RF_TRY(order_by_number(t, err));
    rf_spool *spool = rf_spool_create(err);
    if (!spool)
        return RF_FAILED;
    rf_store_adopt(store, spool);
    size_t rows;
    RF_TRY(copy_rows(t, spool, &rows, err));
    if (rows == 0)
        return rf_fail(err, "%s: holds no rows of numbers; give a .npy, .npz, MAT or CSV file",
                       t->name);
    store->form = (rf_array_form){.type = {'f', sizeof(double), true, false},
                                  .rank = 2,
                                  .shape = {rows, t->count},
                                  .only_real = !rf_sheet_saw_complex(t->sheet)};
    if (store->form.only_real && t->count % 2 == 0 && !is_series(t))
        rf_warn(err,
                "%s: is read as %zu real columns; name them re,im%s if they are real and "
                "imaginary parts, or x1,x2%s if not",
                t->name, t->count, t->count > 2 ? ",re,im,..." : "", t->count > 2 ? ",..." : "");
    return RF_OK;
}

rf_status rf_csv_open(rf_input *in, const char *variable, rf_store *store, rf_error *err)
{
    const uint8_t *head;
    size_t size;
    RF_TRY(rf_input_peek(in, 2, &head, &size, err));
    /* The sheet has better words for an empty file and for a workbook. */
    if (size == 2 && memcmp(head, "PK", 2) != 0 && !rf_sheet_follows(in))
        return rf_fail(err,
                       "%s: is not a .npy, .npz, MAT or CSV file; save the array as one of "
                       "those",
                       store->name);
    if (variable)
        return rf_misuse(err, "%s: is not a .npz or MAT-file, so leave out the variable '%s'",
                         store->name, variable);
    table t = {.name = store->name, .sheet = rf_sheet_open(in, err), .last_label = -INFINITY};
    const rf_status status = t.sheet ? read_table(&t, store, err) : RF_FAILED;
    rf_sheet_close(t.sheet);
    free(t.kept);
    return status;
}
