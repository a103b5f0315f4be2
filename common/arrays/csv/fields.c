#include "common/arrays/csv/fields.h"

#include <ctype.h>
#include <string.h>

#include "common/memory.h"

enum { MOST_STRAYS = 64 };

typedef enum { PLAIN, REAL, IMAGINARY } role;

typedef struct {
    const char *stem;
    role role;
    bool needs_partner; /* "h_re" does; "score" and "i" may be anything */
    size_t column;
} part;

static const struct {
    const char *word;
    role role;
} words[] = {
    {"real_part", REAL},
    {"imaginary_part", IMAGINARY},
    {"imag_part", IMAGINARY},
    {"real", REAL},
    {"imaginary", IMAGINARY},
    {"imag", IMAGINARY},
    {"re", REAL},
    {"im", IMAGINARY},
    {"i", REAL},
    {"q", IMAGINARY},
};

static bool is_letter(char c)
{
    return (c >= 'a' && c <= 'z') || (c & 0x80);
}

void rf_normalise_name(const char *cell, char *name)
{
    char *to = name;
    for (; *cell; cell++) {
        const char c = *cell >= 'A' && *cell <= 'Z' ? (char)(*cell - 'A' + 'a') : *cell;
        if (is_letter(c) || isdigit((unsigned char)c))
            *to++ = c;
        else if (to > name && to[-1] != '_')
            *to++ = '_';
    }
    to[to > name && to[-1] == '_' ? -1 : 0] = '\0';
}

/* A word stands between non-letters; a glued one, as in "ReH", at either end. */
static const char *find_word(const char *name, const char *word, bool glued)
{
    const size_t length = strlen(word);
    for (const char *at = name; (at = strstr(at, word)); at++) {
        const bool alone = (at == name || !is_letter(at[-1])) && !is_letter(at[length]);
        if (alone || (glued && length > 1 && (at == name || !at[length])))
            return at;
    }
    return NULL;
}

/* stem has room for the name. */
static part classify(const char *name, char *stem)
{
    for (int glued = 0; glued < 2; glued++)
        for (size_t i = 0; i < RF_LENGTH(words); i++) {
            const char *at = find_word(name, words[i].word, glued);
            if (!at)
                continue;
            const size_t before = (size_t)(at - name), length = strlen(words[i].word);
            memcpy(stem, name, before);
            memcpy(stem + before, at + length, strlen(at + length) + 1);
            rf_normalise_name(stem, stem);
            return (part){stem, words[i].role, !glued && length > 1, 0};
        }
    return (part){name, PLAIN, false, 0};
}

static int compare_parts(const void *left, const void *right)
{
    const part *a = left, *b = right;
    const int order = strcmp(a->stem, b->stem);
    if (order || a->needs_partner != b->needs_partner)
        return order ? order : a->needs_partner - b->needs_partner;
    if (a->role != b->role)
        return (int)a->role - (int)b->role;
    return a->column < b->column ? -1 : a->column > b->column;
}

static size_t run_length(const part *first, const part *end, const part *like, role wanted)
{
    size_t count = 0;
    while (first + count < end && first[count].role == wanted &&
           first[count].needs_partner == like->needs_partner &&
           strcmp(first[count].stem, like->stem) == 0)
        count++;
    return count;
}

static bool holds_values(const part *p)
{
    const size_t length = strlen(p->stem);
    return p->role == IMAGINARY ||
           (p->role == PLAIN && length &&
            (isdigit((unsigned char)p->stem[length - 1]) || !strcmp(p->stem, "h") ||
             !strcmp(p->stem, "csi") || !strcmp(p->stem, "value")));
}

/* "real_timestamp" is no real part if the table's values go by other names than "timestamp". */
static bool is_stray(const part *lone, const part *parts, size_t columns)
{
    enum { SHORTEST_WORD = 3 };
    const size_t letters = strcspn(lone->stem, "_0123456789");
    bool has_values = false;
    for (const part *other = parts; other < parts + columns; other++) {
        if (other == lone || !holds_values(other))
            continue;
        if (strncmp(other->stem, lone->stem, letters) == 0)
            return false;
        has_values = true;
    }
    return has_values && letters >= SHORTEST_WORD;
}

/* Turns the earlier column of each pair into the pair's field, and takes the name from the later.
 * Repeated names, as in re,im,re,im, pair up in order. */
static rf_status pair_up(const char *file, part *parts, size_t columns, rf_sheet_field *fields,
                         rf_error *err)
{
    qsort(parts, columns, sizeof *parts, compare_parts);
    size_t strays = 0; /* each costs a pass over all columns */
    for (const part *at = parts, *end = parts + columns; at < end;) {
        const size_t reals = run_length(at, end, at, REAL);
        const size_t imaginaries = run_length(at + reals, end, at, IMAGINARY);
        if (reals != imaginaries && at->needs_partner &&
            (++strays > MOST_STRAYS || !is_stray(at, parts, columns))) {
            const size_t lone = (reals > imaginaries ? at[imaginaries] : at[2 * reals]).column;
            return rf_fail(err,
                           "%s: column %zu, '%.60s', has no partner with the %s part; name "
                           "the two alike, as in h11_re and h11_im",
                           file, lone + 1, fields[lone].name,
                           reals > imaginaries ? "imaginary" : "real");
        }
        for (size_t i = 0; i < reals && reals == imaginaries; i++) {
            const size_t real = at[i].column, imaginary = at[reals + i].column;
            fields[RF_MIN(real, imaginary)] = (rf_sheet_field){at->stem, real, imaginary, true};
            fields[RF_MAX(real, imaginary)].name = NULL;
        }
        at += RF_MAX(reals + imaginaries, 1);
    }
    return RF_OK;
}

/* pandas gives its index no name, and calls it "Unnamed: 0" each time that it reads it back. */
static size_t count_unnamed(const char *const *names, size_t columns)
{
    size_t count = 0;
    while (count < columns &&
           (!names[count][0] || !strncmp(names[count], "unnamed_", strlen("unnamed_"))))
        count++;
    return count < columns ? count : 0;
}

rf_sheet_field *rf_join_columns(const char *file, const char *const *names, size_t columns,
                                size_t index_columns, size_t *count, rf_error *err)
{
    size_t bytes = columns * sizeof(rf_sheet_field);
    for (size_t i = 0; i < columns; i++)
        bytes += strlen(names[i]) + 1;
    rf_sheet_field *fields = rf_alloc(bytes, 1, err);
    part *parts = fields ? rf_alloc(columns, sizeof *parts, err) : NULL;
    if (!parts) {
        free(fields);
        return NULL;
    }
    char *stem = (char *)(fields + columns);
    for (size_t i = 0; i < columns; stem += strlen(names[i++]) + 1) {
        fields[i] = (rf_sheet_field){.name = names[i], .column = i};
        parts[i] = classify(names[i], stem);
        parts[i].column = i;
    }
    const rf_status status = pair_up(file, parts, columns, fields, err);
    free(parts);
    if (status != RF_OK) {
        free(fields);
        return NULL;
    }
    *count = 0;
    for (size_t i = index_columns ? index_columns : count_unnamed(names, columns); i < columns; i++)
        if (fields[i].name)
            fields[(*count)++] = fields[i];
    return fields;
}
