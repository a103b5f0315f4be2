#include "common/arrays/choice.h"

#include <stdio.h>
#include <string.h>

enum { LIST_BYTES = 1400 };

/* Beside a complex array, real ones are its time stamps and settings; and so on down. */
typedef enum { OUTSIDE, EMPTY, SINGLE_NUMBER, REAL_ARRAY, COMPLEX_ARRAY } standing;

static standing standing_of(const rf_array_form *form, const char *wanted)
{
    const size_t length = wanted ? strlen(wanted) : 0;
    if (wanted && (strncmp(form->variable, wanted, length) != 0 || form->variable[length] != '.'))
        return OUTSIDE;
    const uint64_t count = rf_form_count(form);
    if (count <= 1)
        return count ? SINGLE_NUMBER : EMPTY;
    return form->type.is_complex ? COMPLEX_ARRAY : REAL_ARRAY;
}

static bool is_vector(const rf_array_form *form)
{
    size_t long_axes = 0;
    for (size_t axis = 0; axis < form->rank; axis++)
        long_axes += form->shape[axis] > 1;
    return long_axes <= 1;
}

/* The likeliest come first, in case the list is cut. */
static void list_variables(const rf_array_form *forms, size_t count, const char *wanted,
                           standing least, char list[static LIST_BYTES])
{
    size_t used = 0, left_out = 0;
    list[0] = '\0';
    for (standing level = COMPLEX_ARRAY; level >= least; level--)
        for (size_t i = 0; i < count; i++) {
            if (standing_of(&forms[i], wanted) != level)
                continue;
            char shape[RF_SHAPE_TEXT_BYTES];
            if (used + RF_VARIABLE_BYTES + sizeof shape + 64 > LIST_BYTES)
                left_out++;
            else
                used += (size_t)snprintf(list + used, LIST_BYTES - used, "%s%s (%s %s)",
                                         used ? ", " : "", forms[i].variable,
                                         rf_form_shape_text(&forms[i], shape),
                                         forms[i].type.is_complex ? "complex" : "real");
        }
    if (left_out)
        snprintf(list + used, LIST_BYTES - used, " and %zu more", left_out);
}

/* One real matrix is plausible beside smaller vectors, which label its axes. */
static bool stands_out(const rf_array_form *forms, size_t count, const char *wanted, size_t best)
{
    const standing level = standing_of(&forms[best], wanted);
    for (size_t i = 0; i < count; i++) {
        if (i == best || standing_of(&forms[i], wanted) != level)
            continue;
        if (level != REAL_ARRAY || is_vector(&forms[best]) || !is_vector(&forms[i]) ||
            rf_form_count(&forms[i]) == rf_form_count(&forms[best]))
            return false;
    }
    return true;
}

static void explain_choice(const char *file, const char *option, const rf_array_form *forms,
                           size_t count, const char *wanted, standing top, rf_error *err)
{
    char list[LIST_BYTES];
    if (count == 0) {
        rf_set_error(err, RF_FAILED,
                     "%s: holds no numeric array; save the data as a plain full "
                     "array, not as text, a table, an object or a sparse matrix",
                     file);
    } else if (top == OUTSIDE) {
        list_variables(forms, count, NULL, EMPTY, list);
        rf_set_error(err, RF_FAILED, "%s: has no numeric variable '%s'; it holds %s", file, wanted,
                     list);
    } else {
        list_variables(forms, count, wanted, top, list);
        rf_set_error(err, RF_FAILED, "%s: holds several arrays; name one with %s: %s", file, option,
                     list);
    }
}

size_t rf_choose_variable(const char *file, const rf_array_form *forms, size_t count,
                          const char *wanted, const char *option, rf_error *err)
{
    standing top = OUTSIDE;
    size_t best = 0;
    for (size_t i = 0; i < count; i++) {
        if (wanted && strcmp(forms[i].variable, wanted) == 0)
            return i;
        const standing level = standing_of(&forms[i], wanted);
        if (level > top ||
            (level == top && rf_form_count(&forms[i]) > rf_form_count(&forms[best]))) {
            top = level;
            best = i;
        }
    }
    if (top != OUTSIDE && stands_out(forms, count, wanted, best))
        return best;
    explain_choice(file, option, forms, count, wanted, top, err);
    return count;
}
