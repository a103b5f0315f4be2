/* The numeric variables of a MAT-file, by path. Cells and struct arrays are transparent: all the
 * arrays with one path, such as log.csi for log{1}.csi, log{2}.csi, ..., are one variable. So
 * are those in the numbered groups of an HDF5 file, with a * for the number. */
#include <ctype.h>
#include <jansson.h>
#include <string.h>

#include "common/arrays/choice.h"
#include "common/arrays/mat/mat.h"
#include "common/arrays/names.h"
#include "common/memory.h"

enum { LZF_FILTER = 32000 }; /* h5py's own */

typedef struct {
    const char *name, *wanted;
    bool is_plain;
    rf_error *err;
    json_t *positions; /* of each path in forms and groups */
    rf_array_form *forms;
    rf_mat_parts *groups;
    size_t count, form_capacity, group_capacity;
} catalogue;

typedef struct {
    char path[RF_VARIABLE_BYTES];
    bool stacked, from_grid;
} place;

static rf_status add_array(catalogue *c, const rf_mat_node *array, const place *at)
{
    const json_t *known = json_object_get(c->positions, at->path);
    const size_t index = known ? (size_t)json_integer_value(known) : c->count;
    if (index >= c->count) {
        if (c->count == RF_MAX_VARIABLES)
            return rf_fail(c->err, "%s: holds more than %d variables; stack them into one", c->name,
                           RF_MAX_VARIABLES);
        RF_TRY(rf_reserve(&c->forms, &c->form_capacity, index + 1, sizeof *c->forms, c->err));
        RF_TRY(rf_reserve(&c->groups, &c->group_capacity, index + 1, sizeof *c->groups, c->err));
        if (json_object_set_new_nocheck(c->positions, at->path, json_integer((json_int_t)index)))
            return rf_fail(c->err, "%s: out of memory", c->name);
        c->forms[index] = (rf_array_form){.order = c->is_plain ? RF_ROW_MAJOR : RF_COLUMN_MAJOR};
        memcpy(c->forms[index].variable, at->path, sizeof at->path);
        c->groups[c->count++] = (rf_mat_parts){0};
    }
    c->forms[index].stacked |= at->stacked || known;
    c->forms[index].from_grid |= at->from_grid;
    rf_mat_parts *parts = &c->groups[index];
    RF_TRY(rf_reserve(&parts->items, &parts->capacity, parts->count + 1,
                      sizeof(const rf_mat_node *), c->err));
    parts->items[parts->count++] = array;
    return RF_OK;
}

/* The index, from 1, if the wanted path goes on with "{3}" or "(3)" here, which then joins the
 * path. Otherwise 0. */
static size_t picked_element(const char *wanted, size_t count, place *at)
{
    const char *open = wanted ? rf_name_after(wanted, at->path) : NULL;
    if (!open || (*open != '{' && *open != '(') || !isdigit((unsigned char)open[1]))
        return 0;
    char *close;
    const size_t index = strtoul(open + 1, &close, 10);
    if (*close != (*open == '{' ? '}' : ')') || index == 0 || index > count)
        return 0;
    const size_t length = strlen(at->path);
    snprintf(at->path + length, sizeof at->path - length, "%.*s", (int)(close + 1 - open), open);
    return index;
}

static bool is_numbered_group(const rf_mat_node *group, size_t field)
{
    return field < group->field_count && group->children[field].kind == RF_MAT_STRUCTS &&
           group->fields[field][rf_name_stem(group->fields[field])];
}

/* Whether a group has a like one beside it, where sorting puts it. Only the innermost count: in
 * channel_1/Snap_0 the snapshots are a series, and the channels are different things. */
static bool is_in_series(const rf_mat_node *outer, size_t field)
{
    if (!is_numbered_group(outer, field))
        return false;
    for (size_t i = 0; i < outer->children[field].field_count; i++)
        if (is_numbered_group(&outer->children[field], i))
            return false;
    const size_t stem = rf_name_stem(outer->fields[field]), neighbours[] = {field - 1, field + 1};
    for (size_t i = 0; i < RF_LENGTH(neighbours); i++)
        if (is_numbered_group(outer, neighbours[i]) &&
            rf_name_stem(outer->fields[neighbours[i]]) == stem &&
            strncmp(outer->fields[neighbours[i]], outer->fields[field], stem) == 0)
            return true;
    return false;
}

/* Puts a * for the number at the end of the path if the wanted path has one there, or if it does
 * not name this member of a series. */
static void stack_numbered(const char *wanted, const rf_mat_node *group, size_t field, place *at)
{
    place series = *at;
    const size_t stem = rf_name_stem(at->path);
    if (!at->path[stem])
        return;
    memcpy(series.path + stem, "*", 2);
    series.stacked = true;
    if ((wanted && rf_name_within(wanted, series.path)) ||
        (!(wanted && rf_name_within(wanted, at->path)) && is_in_series(group, field)))
        *at = series;
}

static rf_status visit(catalogue *c, const rf_mat_node *node, place at);

static rf_status visit_fields(catalogue *c, const rf_mat_node *node, size_t element,
                              const place *at)
{
    const size_t length = strlen(at->path);
    const char *separator = !length ? "" : c->is_plain ? "/" : ".";
    for (size_t field = 0; field < node->field_count; field++) {
        place inner = *at;
        snprintf(inner.path + length, sizeof inner.path - length, "%s%s", separator,
                 node->fields[field] ? node->fields[field] : "");
        if (c->is_plain)
            stack_numbered(c->wanted, node, field, &inner);
        RF_TRY(visit(c, &node->children[element * node->field_count + field], inner));
    }
    return RF_OK;
}

static bool is_grid(const rf_mat_node *node)
{
    for (size_t axis = 0; axis < RF_MIN(node->rank, RF_MAX_RANK); axis++)
        if (node->shape[axis] == node->count)
            return false;
    return node->count > 1;
}

static rf_status visit(catalogue *c, const rf_mat_node *node, place at)
{
    if (node->kind == RF_MAT_OTHER)
        return RF_OK;
    if (node->kind == RF_MAT_NUMBERS)
        return add_array(c, node, &at);
    const bool is_cell = node->kind == RF_MAT_CELLS;
    const size_t picked = picked_element(c->wanted, node->count, &at);
    at.stacked |= !picked && (is_cell || node->count > 1);
    at.from_grid |= !picked && is_grid(node);
    for (size_t i = picked ? picked - 1 : 0; i < (picked ? picked : node->count); i++)
        RF_TRY(is_cell ? visit(c, &node->children[i], at) : visit_fields(c, node, i, &at));
    return RF_OK;
}

static int compare_shapes(const void *left, const void *right)
{
    const rf_mat_node *a = *(const rf_mat_node *const *)left,
                      *b = *(const rf_mat_node *const *)right;
    if (a->count != b->count)
        return a->count < b->count ? -1 : 1;
    return memcmp(a->shape, b->shape, sizeof a->shape);
}

/* Of equally common shapes the largest wins, and empty arrays count only if all are. */
static const rf_mat_node *commonest_shape(const rf_mat_parts *parts, rf_error *err)
{
    const rf_mat_node **sorted = rf_alloc(parts->count, sizeof(const rf_mat_node *), err);
    if (!sorted)
        return NULL;
    memcpy(sorted, parts->items, parts->count * sizeof(const rf_mat_node *));
    qsort(sorted, parts->count, sizeof(const rf_mat_node *), compare_shapes);
    const rf_mat_node *best = sorted[0];
    for (size_t i = 0, run = 0, longest = 0; i < parts->count; i++) {
        run = i > 0 && compare_shapes(&sorted[i - 1], &sorted[i]) == 0 ? run + 1 : 1;
        if (run >= longest && sorted[i]->count > 0) {
            longest = run;
            best = sorted[i];
        }
    }
    free(sorted);
    return best;
}

static void append_shape(rf_array_form *form, const rf_mat_node *array)
{
    for (size_t axis = 0; axis < array->rank && form->rank < RF_MAX_RANK; axis++)
        form->shape[form->rank++] = array->shape[axis];
}

/* Whether the short array is the start of the long one as they are stored: it differs only in the
 * slowest axis of the long one, or is empty. */
static bool is_start_of(const rf_mat_node *a, const rf_mat_node *longest, rf_storage_order order)
{
    const size_t rank = RF_MIN(RF_MAX(a->rank, longest->rank), RF_MAX_RANK);
    bool passed = false;
    for (size_t i = 0; i < rank && a->count; i++) {
        const size_t axis = order == RF_ROW_MAJOR ? i : rank - 1 - i;
        const size_t own = RF_MAX(a->shape[axis], 1), full = RF_MAX(longest->shape[axis], 1);
        if (passed ? own != full : own > full)
            return false;
        passed |= full > 1;
    }
    return true;
}

/* NULL unless padding gives all the parts its shape. */
static const rf_mat_node *padded_shape(const rf_mat_parts *parts, rf_storage_order order)
{
    const rf_mat_node *longest = parts->items[0];
    for (size_t i = 1; i < parts->count; i++)
        if (parts->items[i]->count > longest->count)
            longest = parts->items[i];
    for (size_t i = 0; i < parts->count; i++)
        if (!is_start_of(parts->items[i], longest, order))
            return NULL;
    return longest;
}

/* Keeps the parts of the commonest shape, in their order, and describes them. */
static rf_status settle_form(rf_array_form *form, rf_mat_parts *parts, bool pad, rf_error *err)
{
    const rf_mat_node *padded = pad ? padded_shape(parts, form->order) : NULL;
    const rf_mat_node *model = padded ? padded : commonest_shape(parts, err);
    if (!model)
        return RF_FAILED;
    form->type = model->type;
    size_t kept = 0;
    for (size_t i = 0; i < parts->count; i++) {
        const rf_mat_node *part = parts->items[i];
        if (!padded && compare_shapes(&part, &model) != 0) {
            if (!form->left_out++)
                rf_shape_text(RF_MIN(part->rank, RF_MAX_RANK), part->shape, form->other_shape);
            continue;
        }
        parts->items[kept++] = part;
        const rf_scalar type = part->type;
        if (type.kind != form->type.kind || type.size != form->type.size)
            form->type = (rf_scalar){'f', sizeof(double), form->type.is_complex, false};
        form->type.is_complex |= type.is_complex;
    }
    parts->count = kept;
    if (form->stacked)
        form->shape[form->rank++] = kept;
    append_shape(form, model);
    return RF_OK;
}

static rf_status check_parts(const char *name, const rf_array_form *form, const rf_mat_parts *parts,
                             rf_error *err)
{
    for (size_t i = 0; i < parts->count; i++) {
        const rf_mat_node *part = parts->items[i];
        if (part->rank + form->stacked > RF_MAX_RANK)
            return rf_fail(err, "%s: '%s' has more than %d axes; reshape it", name, form->variable,
                           RF_MAX_RANK);
        if (part->missing_filter)
            return rf_fail(err,
                           "%s: '%s' is compressed with %sHDF5's filter %d, which is not "
                           "installed; save it with gzip compression, or with none",
                           name, form->variable, part->missing_filter == LZF_FILTER ? "LZF, " : "",
                           part->missing_filter);
    }
    return RF_OK;
}

static rf_status choose(catalogue *c, const rf_mat_node *root, rf_store *store, rf_mat_parts *parts)
{
    RF_TRY(visit_fields(c, root, 0, &(place){0}));
    for (size_t i = 0; i < c->count; i++)
        RF_TRY(settle_form(&c->forms[i], &c->groups[i], store->pad, c->err));
    const size_t index =
        rf_choose_variable(c->name, c->forms, c->count, c->wanted, store->option, c->err);
    if (index >= c->count)
        return RF_FAILED;
    store->form = c->forms[index];
    *parts = c->groups[index];
    return check_parts(c->name, &store->form, parts, c->err);
}

rf_status rf_mat_find(const rf_mat_file *file, const char *wanted, rf_store *store,
                      rf_mat_parts *parts, rf_error *err)
{
    catalogue c = {.name = file->name,
                   .wanted = wanted,
                   .is_plain = file->is_plain,
                   .err = err,
                   .positions = json_object()};
    const rf_status status = choose(&c, &file->root, store, parts);
    store->variables = c.forms;
    store->variable_count = c.count;
    json_decref(c.positions);
    free(c.groups);
    return status;
}
