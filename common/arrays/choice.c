#include "common/arrays/choice.h"

#include <stdio.h>
#include <string.h>

#include "common/arrays/foreign.h"
#include "common/arrays/names.h"

enum { LIST_BYTES = 1700 };

/* Beside a complex array, real ones are its time stamps and settings; and so on down. */
typedef enum { OUTSIDE, EMPTY, SINGLE_NUMBER, REAL_ARRAY, COMPLEX_ARRAY } standing;

typedef struct {
    const rf_array_form *forms;
    size_t count;
    const char *wanted;
    bool pairs; /* a real half stands for the complex whole */
} field;

static bool is_joined(const field *f, const rf_array_form *form)
{
    return f->pairs && form->half && rf_name_within(f->forms[form->partner].variable, f->wanted);
}

static standing standing_of(const field *f, size_t index)
{
    const rf_array_form *form = &f->forms[index];
    if (!rf_name_within(form->variable, f->wanted) ||
        (is_joined(f, form) && form->half == RF_IMAGINARY_HALF))
        return OUTSIDE;
    const uint64_t count = rf_form_count(form);
    if (count <= 1)
        return count ? SINGLE_NUMBER : EMPTY;
    return form->type.is_complex || is_joined(f, form) ? COMPLEX_ARRAY : REAL_ARRAY;
}

static bool is_vector(const rf_array_form *form)
{
    size_t long_axes = 0;
    for (size_t axis = 0; axis < form->rank; axis++)
        long_axes += form->shape[axis] > 1;
    return long_axes <= 1;
}

/* The likeliest come first, in case the list is cut. */
static void list_variables(const field *f, standing least, char list[static LIST_BYTES])
{
    size_t used = 0, left_out = 0;
    list[0] = '\0';
    for (standing level = COMPLEX_ARRAY; level >= least; level--)
        for (size_t i = 0; i < f->count; i++) {
            const rf_array_form *form = &f->forms[i];
            if (standing_of(f, i) != level)
                continue;
            const bool joined = is_joined(f, form);
            char shape[RF_SHAPE_TEXT_BYTES];
            if (used + 2 * sizeof form->variable + sizeof shape + 64 > LIST_BYTES)
                left_out++;
            else
                used += (size_t)snprintf(list + used, LIST_BYTES - used, "%s%s%s%s (%s %s)",
                                         used ? ", " : "", form->variable, joined ? "," : "",
                                         joined ? f->forms[form->partner].variable : "",
                                         rf_form_shape_text(form, shape),
                                         form->type.is_complex || joined ? "complex" : "real");
        }
    if (left_out)
        snprintf(list + used, LIST_BYTES - used, " and %zu more", left_out);
}

/* The largest of the highest standing. */
static size_t likeliest(const field *f)
{
    size_t best = 0;
    for (size_t i = 1; i < f->count; i++)
        if (standing_of(f, i) > standing_of(f, best) ||
            (standing_of(f, i) == standing_of(f, best) &&
             rf_form_count(&f->forms[i]) > rf_form_count(&f->forms[best])))
            best = i;
    return best;
}

/* One real matrix is plausible beside smaller vectors, which label its axes. */
static bool stands_out(const field *f, size_t best)
{
    const standing level = standing_of(f, best);
    for (size_t i = 0; i < f->count; i++) {
        if (i == best || standing_of(f, i) != level)
            continue;
        if (level != REAL_ARRAY || is_vector(&f->forms[best]) || !is_vector(&f->forms[i]) ||
            rf_form_count(&f->forms[i]) == rf_form_count(&f->forms[best]))
            return false;
    }
    return level != OUTSIDE;
}

static rf_status explain_choice(const char *file, const char *option, field f, rf_error *err)
{
    char list[LIST_BYTES];
    const standing top = standing_of(&f, likeliest(&f));
    if (top != OUTSIDE) {
        list_variables(&f, top, list);
        return rf_fail(err, "%s: holds several arrays; name one with %s: %s", file, option, list);
    }
    const char *wanted = f.wanted;
    f.wanted = NULL;
    list_variables(&f, EMPTY, list);
    return rf_fail(err, "%s: has no numeric variable '%s'; it holds %s", file, wanted, list);
}

static size_t find_named(const field *f)
{
    size_t found = f->count;
    for (size_t i = 0; f->wanted && i < f->count; i++) {
        const char *name = f->forms[i].variable, *rest = rf_name_after(name, f->wanted);
        if (rest && !*rest && (found == f->count || strcmp(name, f->wanted) == 0))
            found = i;
    }
    return found;
}

static rf_status choose(const char *file, const char *option, field f, size_t *chosen,
                        rf_error *err)
{
    if (f.count == 0)
        return rf_fail(err,
                       "%s: holds no numeric array; save the data as a plain full array, not as "
                       "text, a table, an object, a sparse matrix or a link to another file",
                       file);
    if (!f.wanted)
        RF_TRY(rf_refuse_foreign(file, option, f.forms, f.count, err));
    if ((*chosen = find_named(&f)) < f.count || stands_out(&f, *chosen = likeliest(&f)))
        return RF_OK;
    f.pairs = true;
    return stands_out(&f, *chosen = likeliest(&f)) ? RF_OK : explain_choice(file, option, f, err);
}

size_t rf_choose_variable(const char *file, rf_array_form *forms, size_t count, const char *wanted,
                          const char *option, rf_error *err)
{
    size_t chosen = count;
    rf_pair_halves(forms, count);
    const field all = {forms, count, wanted, false};
    return choose(file, option, all, &chosen, err) == RF_OK ? chosen : count;
}
