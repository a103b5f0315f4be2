/* CSV traces: a matrix on each row, an entry on each row, or bare numbers. */
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "common/io/json.h"
#include "common/memory.h"
#include "traces/edit/delays.h"
#include "traces/formats/array.h"
#include "traces/formats/csv/rows.h"
#include "traces/formats/format.h"

typedef struct {
    const rf_csv_rows *rows;
    size_t nr, nt;
    double first_rx, first_tx, first_subcarrier; /* the numbers that stand for position 0 */
    rf_csv_row last;                             /* of the snapshot before */
    double start;                                /* the time of the source's first row */
    uint64_t instant;
    double complex h[RF_MAX_LINKS];
} assembler;

static rf_status read_spooled(void *spool, uint64_t first, size_t count, double complex *values,
                              rf_error *err)
{
    (void)err;
    const size_t size = count * sizeof *values;
    memmove(values, rf_spool_view(spool, first * sizeof *values, size, values), size);
    return RF_OK;
}

static rf_status spool_numbers(rf_sheet *sheet, rf_spool *spool, rf_array_info *info, rf_error *err)
{
    const rf_sheet_field *fields;
    RF_TRY(rf_sheet_fields(sheet, &fields, &info->shape[1], err));
    rf_status status;
    for (; (status = rf_sheet_next(sheet, err)) == RF_OK; info->shape[0]++)
        for (size_t i = 0; i < info->shape[1]; i++, info->count++) {
            double complex value;
            RF_TRY(rf_sheet_value(sheet, &fields[i], &value, err));
            RF_TRY(rf_spool_append(spool, &value, sizeof value, err));
        }
    info->is_complex = rf_sheet_saw_complex(sheet);
    return status == RF_END ? rf_spool_seal(spool, err) : status;
}

static rf_status read_unnamed(rf_sheet *sheet, const char *name, rf_intake *intake, rf_error *err)
{
    rf_array_info info = {.format = RF_ARRAY_CSV, .rank = 2, .variable = ""};
    const rf_elements elements = {&info, read_spooled, NULL, rf_spool_create(err)};
    rf_status status =
        elements.state ? spool_numbers(sheet, elements.state, &info, err) : RF_FAILED;
    if (status == RF_OK)
        status = rf_elements_deliver(&elements, name, intake, err);
    rf_spool_free(elements.state);
    return status;
}

static size_t count_antennas(const rf_csv_rows *rows, rf_csv_role side, double *first)
{
    *first = fmin(rows->low[side], 1);
    return (size_t)(fmax(rows->high[side], *first) - *first) + 1;
}

/* Fills h from the next nr * nt rows, which must be the entries of one snapshot. */
static rf_status join_entries(assembler *a, uint64_t first, const rf_csv_row *head, rf_error *err)
{
    const size_t links = a->nr * a->nt;
    bool seen[RF_MAX_LINKS];
    memset(seen, 0, links);
    for (uint64_t i = first; i < first + links; i++) {
        double complex value;
        const rf_csv_row row = rf_csv_row_at(a->rows, RF_MIN(i, a->rows->count - 1), &value);
        const size_t link = (size_t)fmax(row.cell[RF_CSV_RX] - a->first_rx, 0) * a->nt +
                            (size_t)fmax(row.cell[RF_CSV_TX] - a->first_tx, 0);
        if (seen[link] || rf_csv_compare_snapshots(head, &row) != 0)
            return rf_fail(err,
                           "%s: line %" PRIu64 ": this snapshot needs exactly one row for each of "
                           "its %zux%zu links",
                           a->rows->name, head->line, a->nr, a->nt);
        seen[link] = true;
        a->h[link] = value;
    }
    return RF_OK;
}

static rf_status start_source(assembler *a, const rf_csv_row *row, rf_intake *intake, rf_error *err)
{
    const double high = a->rows->high[RF_CSV_SUBCARRIER];
    json_t *about = json_pack("{s:s}", "format", "csv");
    if (!isnan(high)) {
        const double carrier = a->first_subcarrier < 0 ? -a->first_subcarrier : (high + 1) / 2;
        rf_json_set_count(about, RF_CARRIER_KEY, (uint64_t)carrier);
    }
    a->instant = 0;
    /* Our own files, which have this column, count from the start of the source already. */
    const rf_sheet_field *time = a->rows->columns->role[RF_CSV_TIME];
    const bool dated = time && rf_sheet_is_dated(a->rows->sheet, time->column);
    a->start = a->rows->columns->role[RF_CSV_SOURCE] && !dated ? 0 : row->cell[RF_CSV_TIME];
    if (!isfinite(a->start))
        a->start = 0;
    return rf_intake_source(intake, about, err);
}

static rf_status follow_instants(assembler *a, const rf_csv_row *row, rf_error *err)
{
    const bool same = rf_csv_compare_instants(&a->last, row) == 0;
    if (same && row->cell[RF_CSV_SUBCARRIER] > a->last.cell[RF_CSV_SUBCARRIER])
        return RF_OK;
    const bool named = !isnan(row->cell[RF_CSV_INSTANT]) || !isnan(row->cell[RF_CSV_TIME]);
    if (same && named && !isnan(row->cell[RF_CSV_SUBCARRIER]))
        return rf_fail(err,
                       "%s: lines %" PRIu64 " and %" PRIu64 " have the same time and subcarrier; "
                       "give separate recordings as separate files",
                       a->rows->name, a->last.line, row->line);
    a->instant++;
    return RF_OK;
}

static rf_snapshot_tag make_tag(const assembler *a, const double *cell)
{
    const double position = cell[RF_CSV_SUBCARRIER] - a->first_subcarrier;
    return (rf_snapshot_tag){
        .time = (cell[RF_CSV_TIME] - a->start) * a->rows->columns->seconds,
        .instant = isnan(cell[RF_CSV_INSTANT]) ? a->instant : (uint64_t)cell[RF_CSV_INSTANT],
        .subcarrier = isnan(position) ? -1 : (int32_t)fmin(position, INT32_MAX),
        .noise = (float)cell[RF_CSV_NOISE],
    };
}

static rf_status assemble(assembler *a, rf_intake *intake, rf_error *err)
{
    const rf_csv_rows *rows = a->rows;
    const bool entries = rows->columns->form == RF_CSV_LONG;
    a->nr = entries ? count_antennas(rows, RF_CSV_RX, &a->first_rx) : rows->columns->nr;
    a->nt = entries ? count_antennas(rows, RF_CSV_TX, &a->first_tx) : rows->columns->nt;
    a->first_subcarrier = fmin(rows->low[RF_CSV_SUBCARRIER], 0);
    if (a->first_subcarrier < 0)
        rf_note(err, "%s: subcarrier %.0f is position 0 for --subcarriers", rows->name,
                a->first_subcarrier);
    RF_TRY(rf_intake_part(intake, rows->name, a->nr, a->nt, err));
    for (uint64_t i = 0; i < rows->count; i += entries ? a->nr * a->nt : 1) {
        const rf_csv_row row = rf_csv_row_at(rows, i, a->h);
        if (entries)
            RF_TRY(join_entries(a, i, &row, err));
        if (i == 0 || row.cell[RF_CSV_SOURCE] > a->last.cell[RF_CSV_SOURCE])
            RF_TRY(start_source(a, &row, intake, err));
        else
            RF_TRY(follow_instants(a, &row, err));
        a->last = row;
        RF_TRY(rf_intake_doubles(intake, a->h, make_tag(a, row.cell), err));
    }
    if (rows->count && !rf_sheet_saw_complex(rows->sheet))
        rf_warn(err, "%s: the values are real, so this channel has no phases", rows->name);
    return RF_OK;
}

static rf_status read_sheet(rf_sheet *sheet, const char *name, rf_intake *intake, rf_error *err)
{
    rf_csv_columns columns;
    RF_TRY(
        rf_csv_find_columns(sheet, name, rf_intake_options(intake)->axes != NULL, &columns, err));
    if (columns.form == RF_CSV_UNNAMED)
        return read_unnamed(sheet, name, intake, err);
    rf_csv_rows rows = {.name = name, .sheet = sheet, .columns = &columns};
    rf_status status = rf_csv_rows_read(&rows, err);
    if (status == RF_OK)
        status = assemble(&(assembler){.rows = &rows}, intake, err);
    rf_csv_rows_free(&rows);
    return status;
}

static rf_status read_csv(rf_input *in, rf_intake *intake, rf_error *err)
{
    rf_sheet *sheet = rf_sheet_open(in, err);
    const rf_status status =
        sheet ? read_sheet(sheet, rf_input_name(in), intake, err) : err->status;
    rf_sheet_close(sheet);
    return status;
}

static bool follows(rf_input *in)
{
    return rf_sheet_follows(in) && !rf_json_follows(in);
}

const rf_trace_format rf_csv_trace_format = {follows, read_csv, false};
