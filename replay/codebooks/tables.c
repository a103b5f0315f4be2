#include "replay/codebooks/tables.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "common/io/json.h"
#include "replay/codebooks/activity.h"
#include "replay/codebooks/distance.h"
#include "replay/codebooks/diversity.h"
#include "replay/codebooks/operations.h"
#include "replay/schemes/scheme.h"

static rf_table *open_table(const rf_codebook_view *view, const char *kind, const char *columns,
                            rf_error *err)
{
    rf_table *table = rf_table_open(&view->output, kind, columns, err);
    if (table)
        rf_json_add_command(rf_table_document(table), view->command);
    return table;
}

rf_status rf_write_scheme_list(const rf_codebook_view *view, rf_error *err)
{
    rf_table *table = open_table(view, "schemes", "scheme,example,keys,summary", err);
    if (!table)
        return err->status;
    for (const rf_scheme *const *scheme = rf_schemes; *scheme; scheme++) {
        char keys[128];
        snprintf(keys, sizeof keys, "%s", (*scheme)->keys);
        for (char *bar; (bar = strchr(keys, '|'));)
            *bar = ' ';
        rf_table_text(table, (*scheme)->name);
        rf_table_text(table, (*scheme)->example);
        rf_table_text(table, keys);
        rf_table_text(table, (*scheme)->summary);
    }
    return rf_table_close(table, RF_OK, err);
}

static size_t receivers(const rf_codebook_view *view, const rf_codebook *book)
{
    return view->nr ? view->nr : book->nt;
}

static rf_status add_operations(json_t *document, const rf_codebook *book, size_t nr, rf_error *err)
{
    rf_operation_counts counts;
    RF_TRY(rf_count_operations(book, nr, &counts, err));
    json_t *list = json_array();
    for (const rf_operation_count *c = counts.at; c < counts.at + counts.count; c++)
        json_array_append_new(list,
                              json_pack("{sI ss ss sI}", "nr", (json_int_t)nr, "source", c->source,
                                        "unit", c->unit, "operations", (json_int_t)c->count));
    json_object_set_new(document, "ml_operations", list);
    return RF_OK;
}

#define SUMMARY_COLUMNS                                                                            \
    "scheme,codewords,nt,bits,energy,peak_energy,dmin,dmin_pairs,active_min,active_max"
#define BLOCK_COLUMNS "slots,rank,determinant,scaled_determinant"

static bool has_blocks(rf_codebook *const *books, size_t count)
{
    while (count > 0 && books[count - 1]->slots == 1)
        count--;
    return count > 0;
}

static void write_diversity(rf_table *table, json_t *figures, const rf_codebook *book, double dmin,
                            const rf_error *err)
{
    const rf_diversity d =
        book->slots == 1 ? (rf_diversity){1, dmin * dmin} : rf_find_diversity(book);
    const double unscaled = d.determinant * pow(book->energy, (double)d.rank);
    rf_table_count(table, book->slots);
    if (d.rank) {
        rf_table_count(table, d.rank);
    } else {
        rf_table_blank(table);
        rf_note(err, "%s has too many pairs of codewords for a rank and a determinant", book->name);
    }
    rf_table_real(table, unscaled);
    rf_table_real(table, d.determinant);
    rf_json_set_count(figures, "slots", book->slots);
    json_object_set_new(figures, "rank", d.rank ? json_integer((json_int_t)d.rank) : json_null());
    rf_json_set_real(figures, "determinant", unscaled);
    rf_json_set_real(figures, "scaled_determinant", d.determinant);
}

/* Returns the row, with a few more figures, as an object. */
static json_t *write_summary(rf_table *table, const rf_codebook *book, bool blocks, rf_error *err)
{
    rf_minimum_distance minimum;
    if (rf_find_minimum_distance(book, &minimum, err) != RF_OK)
        return NULL;
    const rf_activity a = rf_codebook_activity(book);
    rf_table_text(table, book->name);
    rf_table_count(table, book->count);
    rf_table_count(table, book->nt);
    rf_table_real(table, book->bits);
    rf_table_real(table, book->energy);
    rf_table_real(table, a.peak_word * book->energy);
    rf_table_real(table, minimum.distance);
    rf_table_count(table, minimum.pairs);
    rf_table_count(table, a.fewest);
    rf_table_count(table, a.most);
    json_t *figures = json_pack(
        "{so sI sI so so so so so sI sI sI so sb}", "scheme", rf_json_text(book->name), "codewords",
        (json_int_t)book->count, "nt", (json_int_t)book->nt, "bits", rf_json_real(book->bits),
        "energy", rf_json_real(book->energy), "peak_energy",
        rf_json_real(a.peak_word * book->energy), "peak_antenna_energy",
        rf_json_real(a.peak_antenna * book->energy), "dmin", rf_json_real(minimum.distance),
        "dmin_pairs", (json_int_t)minimum.pairs, "active_min", (json_int_t)a.fewest, "active_max",
        (json_int_t)a.most, "active_mean", rf_json_real(a.mean), "memory", book->coded != NULL);
    if (!figures)
        rf_set_error(err, RF_FAILED, "out of memory");
    else if (blocks)
        write_diversity(table, figures, book, minimum.distance, err);
    return figures;
}

static rf_status fill_summaries(const rf_codebook_view *view, rf_table *table,
                                rf_codebook *const *books, size_t count, rf_error *err)
{
    json_t *document = rf_table_document(table);
    json_object_set_new(document, "conventions",
                        json_string("energies, for each slot, and the determinant are before "
                                    "scaling; dmin is at mean energy 1, and "
                                    "dmin_pairs counts unordered pairs"));
    for (size_t i = 0; i < count; i++) {
        json_t *figures = write_summary(table, books[i], has_blocks(books, count), err);
        if (!figures)
            return RF_FAILED;
        if (count == 1)
            json_object_update(document, figures);
        json_decref(figures);
    }
    return count == 1 ? add_operations(document, books[0], receivers(view, books[0]), err) : RF_OK;
}

rf_status rf_write_codebook_summaries(const rf_codebook_view *view, rf_codebook *const *books,
                                      size_t count, rf_error *err)
{
    rf_table *table = open_table(
        view, "codebook",
        has_blocks(books, count) ? SUMMARY_COLUMNS "," BLOCK_COLUMNS : SUMMARY_COLUMNS, err);
    if (!table)
        return err->status;
    return rf_table_close(table, fill_summaries(view, table, books, count, err), err);
}

static rf_status write_counts(rf_table *table, const rf_codebook *book, size_t nr, rf_error *err)
{
    rf_operation_counts counts;
    RF_TRY(rf_count_operations(book, nr, &counts, err));
    for (const rf_operation_count *c = counts.at; c < counts.at + counts.count; c++) {
        rf_table_text(table, book->name);
        rf_table_count(table, nr);
        rf_table_count(table, c->count);
        rf_table_text(table, c->unit);
        rf_table_text(table, c->source);
    }
    return RF_OK;
}

rf_status rf_write_operations(const rf_codebook_view *view, rf_codebook *const *books, size_t count,
                              rf_error *err)
{
    rf_table *table = open_table(view, "operations", "scheme,nr,operations,unit,source", err);
    if (!table)
        return err->status;
    rf_status status = RF_OK;
    for (size_t i = 0; i < count && status == RF_OK; i++)
        status = write_counts(table, books[i], receivers(view, books[i]), err);
    return rf_table_close(table, status, err);
}

static void write_slot(rf_table *table, const rf_codebook *book, size_t label, size_t slot,
                       double scale)
{
    const unsigned digits = 64 - (unsigned)__builtin_clzll(book->count - 1);
    char binary[64] = "", antennas[3 * RF_MAX_ANTENNAS + 1] = "";
    for (unsigned k = 0; k < digits; k++)
        binary[k] = label >> (digits - 1 - k) & 1 ? '1' : '0';
    size_t used = 0;
    const double complex *x = rf_word(book, label) + slot * book->nt;
    for (size_t t = 0; t < book->nt; t++)
        if (x[t] != 0)
            used += (size_t)snprintf(antennas + used, sizeof antennas - used, used ? " %zu" : "%zu",
                                     t + 1);
    rf_table_count(table, label);
    rf_table_text(table, binary);
    rf_table_text(table, antennas);
    for (size_t t = 0; t < book->nt; t++) {
        rf_table_real(table, scale * creal(x[t]));
        rf_table_real(table, scale * cimag(x[t]));
    }
    if (book->slots > 1)
        rf_table_count(table, slot + 1);
}

rf_status rf_write_mapping(const rf_codebook_view *view, const rf_codebook *book, rf_error *err)
{
    char columns[32 + 16 * RF_MAX_ANTENNAS] = "label,binary,antennas";
    size_t used = strlen(columns);
    for (size_t t = 1; t <= book->nt; t++)
        used += (size_t)snprintf(columns + used, sizeof columns - used, ",x%zu_re,x%zu_im", t, t);
    if (book->slots > 1)
        snprintf(columns + used, sizeof columns - used, ",slot");
    rf_table *table = open_table(view, "mapping", columns, err);
    if (!table)
        return err->status;
    json_object_set_new(rf_table_document(table), "scheme", rf_json_text(book->name));
    for (size_t label = 0; label < book->count; label++)
        for (size_t slot = 0; slot < book->slots; slot++)
            write_slot(table, book, label, slot, view->unscaled ? sqrt(book->energy) : 1);
    return rf_table_close(table, RF_OK, err);
}
