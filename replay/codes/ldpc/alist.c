/* The file holds the numbers of columns and rows, their largest weights, every weight, the rows of
 * each column, and the columns of each row. Those count from 1, and zeros may pad a list. */
#include "replay/codes/ldpc/alist.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "common/io/text.h"
#include "replay/codes/ldpc/kinds.h"

enum { MOST_BYTES = 1 << 26 };
enum { COLUMNS, ROWS };
static const char *const sides[] = {"column", "row"};

typedef struct {
    rf_input *in;
    const char *name;
    uint8_t buffer[4096];
    size_t at, end, line;
    size_t counts[2], heaviest[2], ones;
    uint32_t *weights[2];
    rf_tanner_edge *entries[2]; /* as each half lists them, with rows for checks */
    rf_arena memory;
} alist_reader;

#define REMAKE "; write the matrix again, as the alist of a binary code"

/* EOF at the end. It stays until `at` moves on. */
static rf_status look(alist_reader *r, int *c, rf_error *err)
{
    if (r->at == r->end) {
        if (rf_input_offset(r->in) > MOST_BYTES)
            return rf_fail(err, "%s: passes the limit of %d MiB; leave out its padding", r->name,
                           MOST_BYTES >> 20);
        r->at = 0;
        RF_TRY(rf_input_read(r->in, r->buffer, sizeof r->buffer, &r->end, err));
    }
    *c = r->at < r->end ? r->buffer[r->at] : EOF;
    return RF_OK;
}

static bool is_separator(int c)
{
    return isspace(c) || c == ',' || c == '#' || c == '%' || c == 0x1a; /* DOS's end of file */
}

/* RF_END at the end. A number too large for any limit is cut short. */
static rf_status next_number(alist_reader *r, size_t *value, rf_error *err)
{
    int c;
    for (bool comment = false;; r->at++) {
        RF_TRY(look(r, &c, err));
        comment = c == '#' || c == '%' || (comment && c != '\n' && c != '\r');
        if (c == EOF || !(comment || is_separator(c)))
            break;
        r->line += c == '\n';
    }
    if (c == EOF)
        return RF_END;
    for (*value = 0; isdigit(c);) {
        *value = RF_MIN(10 * *value + (size_t)(c - '0'), (size_t)UINT32_MAX);
        r->at++;
        RF_TRY(look(r, &c, err));
    }
    if (c != EOF && !is_separator(c))
        return rf_fail(err, "%s: line %zu holds something that is no whole number" REMAKE, r->name,
                       r->line);
    return RF_OK;
}

static rf_status next_entry(alist_reader *r, size_t *value, rf_error *err)
{
    do
        RF_TRY(next_number(r, value, err));
    while (*value == 0);
    return RF_OK;
}

static rf_status read_sizes(alist_reader *r, rf_error *err)
{
    for (size_t side = 0; side < 2; side++) {
        RF_TRY(next_number(r, &r->counts[side], err));
        if (r->counts[side] == 0)
            return rf_fail(err, "%s: does not start with its numbers of columns and rows" REMAKE,
                           r->name);
        if (r->counts[side] > RF_MAX_CODE_BITS)
            return rf_fail(err, "%s: has more %ss than the limit of %d; use a shorter code",
                           r->name, sides[side], RF_MAX_CODE_BITS);
    }
    RF_TRY(next_number(r, &r->heaviest[COLUMNS], err));
    return next_number(r, &r->heaviest[ROWS], err);
}

static rf_status read_weights(alist_reader *r, size_t side, rf_error *err)
{
    const size_t most = RF_MIN(r->heaviest[side], r->counts[!side]);
    size_t ones = 0, weight;
    if (!RF_TAKE(&r->memory, r->weights[side], r->counts[side], err))
        return RF_FAILED;
    for (size_t i = 0; i < r->counts[side]; i++, ones += weight) {
        RF_TRY(next_number(r, &weight, err));
        if (weight > most)
            return rf_fail(
                err, "%s: line %zu gives %s %zu more ones than the %zu that it can have" REMAKE,
                r->name, r->line, sides[side], i + 1, most);
        r->weights[side][i] = (uint32_t)weight;
    }
    if (ones > RF_MAX_CODE_EDGES)
        return rf_fail(err, "%s: has %zu ones, and the limit is %d; use a shorter or sparser code",
                       r->name, ones, RF_MAX_CODE_EDGES);
    if (side == ROWS && ones != r->ones)
        return rf_fail(
            err, "%s: the weights of its columns add up to %zu, and of its rows to %zu" REMAKE,
            r->name, r->ones, ones);
    r->ones = ones;
    return RF_OK;
}

static int by_place(const void *one, const void *other)
{
    const rf_tanner_edge *a = one, *b = other;
    return a->check != b->check ? (int)a->check - (int)b->check : (int)a->bit - (int)b->bit;
}

static rf_status read_lists(alist_reader *r, size_t side, rf_error *err)
{
    rf_tanner_edge *next = RF_TAKE(&r->memory, r->entries[side], r->ones, err);
    if (!next)
        return RF_FAILED;
    for (uint32_t own = 0; own < r->counts[side]; own++) {
        for (size_t i = 0, entry; i < r->weights[side][own]; i++) {
            RF_TRY(next_entry(r, &entry, err));
            if (entry > r->counts[!side])
                return rf_fail(
                    err,
                    "%s: line %zu names a %s past the last, %zu; each list must have its "
                    "weight's length, and count from 1",
                    r->name, r->line, sides[!side], r->counts[!side]);
            const uint32_t other = (uint32_t)entry - 1;
            *next++ = side == ROWS ? (rf_tanner_edge){own, other} : (rf_tanner_edge){other, own};
        }
    }
    qsort(r->entries[side], r->ones, sizeof *next, by_place);
    return RF_OK;
}

static rf_status compare_halves(const alist_reader *r, rf_error *err)
{
    for (size_t i = 0; i < r->ones; i++) {
        const rf_tanner_edge *a = &r->entries[COLUMNS][i], *b = &r->entries[ROWS][i];
        const rf_tanner_edge *first = by_place(a, b) < 0 ? a : b;
        const bool twice = i > 0 && by_place(a - 1, first) == 0;
        if (twice || by_place(a, b) != 0)
            return rf_fail(err, "%s: lists the one in row %u and column %u %s" REMAKE, r->name,
                           first->check + 1, first->bit + 1,
                           twice ? "twice" : "for just one of the two");
    }
    return RF_OK;
}

static rf_status read_matrix(alist_reader *r, rf_alist_order order, rf_error *err)
{
    RF_TRY(read_sizes(r, err));
    for (size_t side = 0; side < 2; side++)
        RF_TRY(read_weights(r, side, err));
    for (size_t side = 0; side < 2; side++)
        RF_TRY(read_lists(r, side, err));
    RF_TRY(compare_halves(r, err));
    size_t extra;
    const rf_status rest = next_entry(r, &extra, err);
    if (rest != RF_END)
        return rest != RF_OK ? rest
                             : rf_fail(err, "%s: line %zu goes on after the last row" REMAKE,
                                       r->name, r->line);
    if (r->ones == 0)
        return rf_fail(err, "%s: has no ones, and so checks nothing" REMAKE, r->name);
    if (order == RF_ORDER_UNSTATED && r->counts[ROWS] > r->counts[COLUMNS])
        return rf_fail(err,
                       "%s: has %zu checks on %zu bits; add :transposed=1 to its name if it lists "
                       "the checks first, or :transposed=0 if they are redundant",
                       r->name, r->counts[ROWS], r->counts[COLUMNS]);
    return RF_OK;
}

rf_tanner_graph *rf_alist_read(rf_input *in, rf_alist_order order, rf_error *err)
{
    alist_reader r = {rf_text_decode_borrowed(in, err), rf_input_name(in), .line = 1};
    const rf_status status = r.in ? read_matrix(&r, order, err) : RF_FAILED;
    if (status == RF_END)
        rf_set_error(err, RF_FAILED,
                     "%s: ends before it has listed every column and row; it is cut short, or "
                     "counts from 0 where an alist counts from 1",
                     r.name);
    const bool swap = order == RF_CHECKS_FIRST;
    for (size_t i = 0; status == RF_OK && swap && i < r.ones; i++)
        RF_SWAP(uint32_t, r.entries[ROWS][i].check, r.entries[ROWS][i].bit);
    rf_tanner_graph *graph =
        status == RF_OK
            ? rf_tanner_graph_create(r.counts[swap], r.counts[!swap], r.entries[ROWS], r.ones, err)
            : NULL;
    rf_input_close(r.in);
    rf_arena_free(&r.memory);
    return graph;
}

static rf_status build(const rf_spec *spec, const char *path, rf_code *code, rf_error *err)
{
    size_t order = RF_ORDER_UNSTATED;
    RF_TRY(rf_spec_size(spec, "transposed", 0, 1, &order, err));
    rf_input *in = rf_input_open(path, err);
    code->graph = in ? rf_alist_read(in, (rf_alist_order)order, err) : NULL;
    rf_input_close(in);
    if (!code->graph)
        return err->status;
    const char *slash = strrchr(path, '/');
    snprintf(code->name, sizeof code->name, "%.255s%s", slash ? slash + 1 : path,
             order == RF_CHECKS_FIRST ? ":transposed=1" : "");
    RF_TRY(rf_ldpc_complete(spec, code, err));
    rf_note(err, "%s is a code of n = %zu and k = %zu", path, code->graph->bits, code->encoder->k);
    return RF_OK;
}

const rf_code_kind rf_alist_code = {"an alist", "transposed|" RF_DECODER_KEYS, build,
                                    rf_ldpc_frame};
