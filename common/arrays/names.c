#include "common/arrays/names.h"

#include <ctype.h>
#include <jansson.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "common/memory.h"

static bool is_separator(char c)
{
    return c == '.' || c == '/';
}

const char *rf_name_after(const char *path, const char *start)
{
    for (; *start; path++, start++)
        if (*path != *start && !(is_separator(*path) && is_separator(*start)))
            return NULL;
    return path;
}

bool rf_name_within(const char *path, const char *outer)
{
    const char *rest = outer ? rf_name_after(path, outer) : "";
    return rest && (!*rest || is_separator(*rest));
}

size_t rf_name_place(const char *path, size_t length)
{
    while (length && !is_separator(path[length - 1]))
        length--;
    return length;
}

size_t rf_name_stem(const char *name)
{
    size_t length = strlen(name);
    while (length && isdigit((unsigned char)name[length - 1]))
        length--;
    return length;
}

/* Writes the word in the letter case of the one that it replaces: re, Re or RE. */
static void replace_word(const char *name, size_t at, size_t length, const char *word,
                         char other[static RF_VARIABLE_BYTES])
{
    snprintf(other, RF_VARIABLE_BYTES, "%.*s%s%s", (int)at, name, word, name + at + length);
    for (size_t i = 0; i < strlen(word) && other[at + i]; i++)
        if (isupper((unsigned char)name[at + RF_MIN(i, length - 1)]))
            other[at + i] = (char)toupper((unsigned char)other[at + i]);
}

static bool can_pair(const rf_array_form *real, const rf_array_form *imaginary)
{
    return !real->half && !imaginary->half && !real->type.is_complex &&
           !imaginary->type.is_complex && rf_forms_alike(real, imaginary);
}

static void find_partner(rf_array_form *forms, size_t index, const json_t *positions)
{
    static const char *const words[][2] = {
        {"real", "imag"}, {"real", "imaginary"}, {"real", "im"},
        {"real", "img"},  {"re", "im"},          {"r", "i"},
        {"i", "q"},
    };
    rf_array_form *real = &forms[index];
    const char *name = real->variable;
    for (size_t at = 0; name[at]; at++)
        for (size_t i = 0; i < RF_LENGTH(words); i++) {
            const size_t length = strlen(words[i][0]);
            /* One letter inside a word, as in rx and ix, means nothing. */
            if (strncasecmp(name + at, words[i][0], length) != 0 ||
                (length == 1 && islower((unsigned char)name[at + 1])))
                continue;
            char other[RF_VARIABLE_BYTES];
            replace_word(name, at, length, words[i][1], other);
            const json_t *found = json_object_get(positions, other);
            const size_t partner = (size_t)json_integer_value(found);
            if (!found || partner == index || !can_pair(real, &forms[partner]))
                continue;
            real->half = RF_REAL_HALF;
            real->partner = partner;
            forms[partner].half = RF_IMAGINARY_HALF;
            forms[partner].partner = index;
        }
}

void rf_pair_halves(rf_array_form *forms, size_t count)
{
    json_t *positions = json_object();
    for (size_t i = 0; i < count; i++)
        json_object_set_new_nocheck(positions, forms[i].variable, json_integer((json_int_t)i));
    for (size_t i = 0; i < count; i++)
        find_partner(forms, i, positions);
    json_decref(positions);
}
