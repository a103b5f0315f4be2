#include "traces/formats/csv/rows.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "common/memory.h"

/* Sources may be numbers or names: each change of the text starts the next. */
static rf_status read_source(rf_csv_rows *r, size_t column, double *number, rf_error *err)
{
    const char *text = rf_sheet_text(r->sheet, column);
    if (!r->source || strcmp(text, r->source) != 0) {
        free(r->source);
        if (!(r->source = rf_format(err, "%s", text)))
            return RF_FAILED;
        r->sources++;
    }
    *number = r->sources;
    return RF_OK;
}

static rf_status read_cell(rf_csv_rows *r, rf_csv_role role, double *cell, rf_error *err)
{
    const rf_sheet_field *field = r->columns->role[role];
    *cell = NAN;
    if (!field)
        return RF_OK;
    if (role == RF_CSV_SOURCE)
        return read_source(r, field->column, cell, err);
    RF_TRY(
        (role == RF_CSV_TIME ? rf_sheet_time : rf_sheet_real)(r->sheet, field->column, cell, err));
    const bool any_number = role == RF_CSV_TIME || role == RF_CSV_NOISE;
    const bool flat = role == RF_CSV_SUBCARRIER && isnan(*cell);
    const double least = role == RF_CSV_SUBCARRIER ? -0x1p53 : 0;
    if (!any_number && !flat && !(*cell == floor(*cell) && *cell >= least && *cell <= 0x1p53))
        return rf_fail(err, "%s: line %" PRIu64 ": %s must be a whole number%s, not '%s'", r->name,
                       rf_sheet_line(r->sheet), field->name, least == 0 ? " from 0" : "",
                       rf_sheet_text(r->sheet, field->column));
    r->low[role] = fmin(r->low[role], *cell);
    r->high[role] = fmax(r->high[role], *cell);
    return RF_OK;
}

static rf_status spool_rows(rf_csv_rows *r, rf_error *err)
{
    double complex h[RF_MAX_LINKS];
    r->width = r->columns->nr * r->columns->nt;
    for (size_t role = 0; role < RF_CSV_ROLES; role++)
        r->low[role] = r->high[role] = NAN;
    rf_status status;
    for (; (status = rf_sheet_next(r->sheet, err)) == RF_OK; r->count++) {
        rf_csv_row head = {.line = rf_sheet_line(r->sheet)};
        for (int role = 0; role < RF_CSV_ROLES; role++)
            RF_TRY(read_cell(r, (rf_csv_role)role, &head.cell[role], err));
        for (size_t i = 0; i < r->width; i++)
            RF_TRY(rf_sheet_value(r->sheet, r->columns->link[i], &h[i], err));
        RF_TRY(rf_spool_append(r->spool, &head, sizeof head, err));
        RF_TRY(rf_spool_append(r->spool, h, r->width * sizeof *h, err));
    }
    return status == RF_END ? rf_spool_seal(r->spool, err) : status;
}

static rf_csv_row stored_row(const rf_csv_rows *r, uint64_t index, double complex *values)
{
    rf_csv_row row;
    const size_t size = r->width * sizeof *values;
    const uint64_t at = index * (sizeof row + size);
    if (values)
        memmove(values, rf_spool_view(r->spool, at + sizeof row, size, values), size);
    return *(const rf_csv_row *)rf_spool_view(r->spool, at, sizeof row, &row);
}

rf_csv_row rf_csv_row_at(const rf_csv_rows *rows, uint64_t index, double complex *values)
{
    return stored_row(rows, rows->order ? rows->order[index] : index, values);
}

/* An absent cell comes first. */
static int compare_cells(const rf_csv_row *a, const rf_csv_row *b, rf_csv_role role)
{
    const double x = fmax(a->cell[role], -INFINITY), y = fmax(b->cell[role], -INFINITY);
    return (x > y) - (x < y);
}

int rf_csv_compare_instants(const rf_csv_row *a, const rf_csv_row *b)
{
    const int order = compare_cells(a, b, RF_CSV_SOURCE);
    return order
               ? order
               : compare_cells(a, b, isnan(a->cell[RF_CSV_INSTANT]) ? RF_CSV_TIME : RF_CSV_INSTANT);
}

int rf_csv_compare_snapshots(const rf_csv_row *a, const rf_csv_row *b)
{
    const int order = rf_csv_compare_instants(a, b);
    return order ? order : compare_cells(a, b, RF_CSV_SUBCARRIER);
}

static int compare_stored(const void *a, const void *b, void *rows)
{
    const uint64_t i = *(const uint64_t *)a, j = *(const uint64_t *)b;
    const rf_csv_row x = stored_row(rows, i, NULL), y = stored_row(rows, j, NULL);
    const int order = rf_csv_compare_snapshots(&x, &y);
    return order ? order : (i > j) - (i < j);
}

/* Rows that are whole instants, or that do not say which they belong to, keep their order. */
static bool needs_sorting(rf_csv_rows *r)
{
    if (r->columns->form == RF_CSV_WIDE && isnan(r->low[RF_CSV_SUBCARRIER]))
        return false;
    if (isnan(r->low[RF_CSV_INSTANT]) && isnan(r->low[RF_CSV_TIME]))
        return false;
    for (uint64_t i = 0, next = 1; next < r->count; i++, next++)
        if (compare_stored(&i, &next, r) > 0)
            return true;
    return false;
}

rf_status rf_csv_rows_read(rf_csv_rows *rows, rf_error *err)
{
    if (!(rows->spool = rf_spool_create(err)))
        return RF_FAILED;
    RF_TRY(spool_rows(rows, err));
    if (!needs_sorting(rows))
        return RF_OK;
    if (!(rows->order = rf_alloc((size_t)rows->count, sizeof *rows->order, err)))
        return RF_FAILED;
    for (uint64_t i = 0; i < rows->count; i++)
        rows->order[i] = i;
    qsort_r(rows->order, (size_t)rows->count, sizeof *rows->order, compare_stored, rows);
    return RF_OK;
}

void rf_csv_rows_free(rf_csv_rows *rows)
{
    rf_spool_free(rows->spool);
    free(rows->order);
    free(rows->source);
}
