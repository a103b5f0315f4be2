/* The numeric variables of a MAT-file, by path. Cells and struct arrays are transparent: all the
 * arrays with one path, such as log.csi for log{1}.csi, log{2}.csi, ..., are one variable. */
#include <ctype.h>
#include <jansson.h>
#include <string.h>

#include "common/arrays/choice.h"
#include "common/arrays/mat/mat.h"
#include "common/memory.h"

typedef struct {
    rf_mat_parts parts;
    bool from_grid; /* its cells or structs have more than one long axis */
} group;

typedef struct {
    const char *name, *wanted, *option;
    rf_error *err;
    json_t *positions; /* of each path in forms and groups */
    rf_array_form *forms;
    group *groups;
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
        c->forms[index] = (rf_array_form){.order = RF_COLUMN_MAJOR};
        memcpy(c->forms[index].variable, at->path, sizeof at->path);
        c->groups[c->count++] = (group){0};
    }
    if (at->stacked || known)
        c->forms[index].order = RF_STACKED_COLUMN_MAJOR;
    c->groups[index].from_grid |= at->from_grid;
    rf_mat_parts *parts = &c->groups[index].parts;
    RF_TRY(rf_reserve(&parts->items, &parts->capacity, parts->count + 1,
                      sizeof(const rf_mat_node *), c->err));
    parts->items[parts->count++] = array;
    return RF_OK;
}

/* The index, from 1, if the wanted path goes on with "{3}" or "(3)" here, which then joins the
 * path. Otherwise 0. */
static size_t picked_element(const char *wanted, size_t count, place *at)
{
    const size_t length = strlen(at->path);
    if (!wanted || strncmp(wanted, at->path, length) != 0)
        return 0;
    const char *open = wanted + length;
    if ((*open != '{' && *open != '(') || !isdigit((unsigned char)open[1]))
        return 0;
    char *close;
    const size_t index = strtoul(open + 1, &close, 10);
    if (*close != (*open == '{' ? '}' : ')') || index == 0 || index > count)
        return 0;
    snprintf(at->path, sizeof at->path, "%.*s", (int)(close + 1 - wanted), wanted);
    return index;
}

static rf_status visit(catalogue *c, const rf_mat_node *node, place at);

static rf_status visit_fields(catalogue *c, const rf_mat_node *node, size_t element,
                              const place *at)
{
    const size_t length = strlen(at->path);
    for (size_t field = 0; field < node->field_count; field++) {
        place inner = *at;
        snprintf(inner.path + length, sizeof inner.path - length, "%s%s", length ? "." : "",
                 node->fields[field] ? node->fields[field] : "");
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

/* Moves the parts of the commonest shape to the front, in their order, and describes them. */
static rf_status settle_form(rf_array_form *form, rf_mat_parts *parts, rf_error *err)
{
    const rf_mat_node *model = commonest_shape(parts, err);
    if (!model)
        return RF_FAILED;
    form->type = model->type;
    size_t kept = 0;
    for (size_t i = 0; i < parts->count; i++) {
        const rf_mat_node *part = parts->items[i];
        if (compare_shapes(&part, &model) != 0)
            continue;
        parts->items[i] = parts->items[kept];
        parts->items[kept++] = part;
        const rf_scalar type = part->type;
        if (type.kind != form->type.kind || type.size != form->type.size)
            form->type = (rf_scalar){'f', sizeof(double), form->type.is_complex, false};
        form->type.is_complex |= type.is_complex;
    }
    if (form->order == RF_STACKED_COLUMN_MAJOR)
        form->shape[form->rank++] = kept;
    append_shape(form, model);
    return RF_OK;
}

static void warn_of_stacking(const catalogue *c, const rf_array_form *form, const group *chosen)
{
    const size_t all = chosen->parts.count, kept = form->shape[0];
    rf_array_form one = {0}, other = {0};
    char one_text[RF_SHAPE_TEXT_BYTES], other_text[RF_SHAPE_TEXT_BYTES];
    if (kept < all) {
        append_shape(&one, chosen->parts.items[0]);
        append_shape(&other, chosen->parts.items[kept]);
        rf_warn(c->err,
                "%s: the %zu arrays in '%s' differ in size: kept the %zu of %s, and left "
                "out %zu of other sizes, such as %s",
                c->name, all, form->variable, kept, rf_form_shape_text(&one, one_text), all - kept,
                rf_form_shape_text(&other, other_text));
    } else if (chosen->from_grid) {
        rf_warn(c->err,
                "%s: '%s' is a grid of cells or structs; they are stacked on one axis, "
                "column by column",
                c->name, form->variable);
    }
}

static rf_status choose(catalogue *c, const rf_mat_node *root, rf_array_form *form,
                        rf_mat_parts *parts)
{
    RF_TRY(visit_fields(c, root, 0, &(place){0}));
    for (size_t i = 0; i < c->count; i++)
        RF_TRY(settle_form(&c->forms[i], &c->groups[i].parts, c->err));
    const size_t index =
        rf_choose_variable(c->name, c->forms, c->count, c->wanted, c->option, c->err);
    if (index >= c->count)
        return RF_FAILED;
    *form = c->forms[index];
    *parts = c->groups[index].parts;
    const bool stacked = form->order == RF_STACKED_COLUMN_MAJOR;
    if (parts->items[0]->rank + stacked > RF_MAX_RANK)
        return rf_fail(c->err, "%s: '%s' has more than %d axes; reshape it", c->name,
                       form->variable, RF_MAX_RANK);
    if (stacked) {
        warn_of_stacking(c, form, &c->groups[index]);
        parts->count = form->shape[0];
    }
    return RF_OK;
}

rf_status rf_mat_find(const rf_mat_file *file, const char *wanted, const char *option,
                      rf_array_form *form, rf_mat_parts *parts, rf_error *err)
{
    catalogue c = {.name = file->name,
                   .wanted = wanted,
                   .option = option,
                   .err = err,
                   .positions = json_object()};
    const rf_status status = choose(&c, &file->root, form, parts);
    json_decref(c.positions);
    free(c.forms);
    free(c.groups);
    return status;
}
