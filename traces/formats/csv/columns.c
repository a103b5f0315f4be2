#include "traces/formats/csv/columns.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "common/memory.h"
#include "traces/formats/axes.h"

static rf_csv_role role_of(const char *name, double *seconds)
{
    static const struct {
        const char *name;
        rf_csv_role role;
        double seconds;
    } names[] = {
        {"time", RF_CSV_TIME, 1},       {"time_s", RF_CSV_TIME, 1},
        {"t", RF_CSV_TIME, 1},          {"t_s", RF_CSV_TIME, 1},
        {"time_ms", RF_CSV_TIME, 1e-3}, {"time_us", RF_CSV_TIME, 1e-6},
        {"time_sec", RF_CSV_TIME, 1},   {"time_seconds", RF_CSV_TIME, 1},
        {"source", RF_CSV_SOURCE, 0},   {"noise", RF_CSV_NOISE, 0},
        {"index", RF_CSV_INSTANT, 0},   {"n", RF_CSV_INSTANT, 0},
    };
    static const rf_csv_role of_axis[RF_AXES + 1] = {
        RF_CSV_INSTANT, RF_CSV_SUBCARRIER, RF_CSV_RX, RF_CSV_TX, RF_CSV_ROLES, RF_CSV_ROLES};
    for (size_t i = 0; i < RF_LENGTH(names); i++)
        if (!strcmp(name, names[i].name)) {
            *seconds = names[i].role == RF_CSV_TIME ? names[i].seconds : *seconds;
            return names[i].role;
        }
    return of_axis[rf_axis_named(name)];
}

/* Moves past the word and an underscore after it, if they are there. */
static bool skip(const char **text, const char *word)
{
    const size_t length = strlen(word);
    if (strncmp(*text, word, length) != 0)
        return false;
    *text += length + ((*text)[length] == '_');
    return true;
}

static bool read_number(const char **text, size_t most_digits, size_t *number)
{
    size_t digits = 0;
    for (*number = 0; digits < most_digits && isdigit((unsigned char)**text); digits++)
        *number = 10 * *number + (size_t)(*(*text)++ - '0');
    skip(text, "");
    return digits > 0;
}

/* h12, h_1_2, h10_12, rx1_tx2 or tx2_rx1. */
static bool parse_link(const char *name, size_t *r, size_t *t)
{
    const bool lettered = skip(&name, "h");
    if (skip(&name, "rx"))
        return read_number(&name, 3, r) && skip(&name, "tx") && read_number(&name, 3, t) && !*name;
    if (skip(&name, "tx"))
        return read_number(&name, 3, t) && skip(&name, "rx") && read_number(&name, 3, r) && !*name;
    const size_t digits = strchr(name, '_') ? 3 : 1;
    return lettered && read_number(&name, digits, r) && read_number(&name, digits, t) && !*name;
}

/* Antennas are numbered from 1, or from 0 on a side where a 0 appears. */
static rf_status place_links(const rf_sheet_field *fields, size_t count, const char *name,
                             rf_csv_columns *c, rf_error *err)
{
    size_t first_r = 1, first_t = 1, last_r = 0, last_t = 0, r, t;
    for (size_t i = 0; i < count; i++)
        if (parse_link(fields[i].name, &r, &t)) {
            first_r = RF_MIN(first_r, r), last_r = RF_MAX(last_r, r);
            first_t = RF_MIN(first_t, t), last_t = RF_MAX(last_t, t);
        }
    c->nr = last_r + 1 - first_r;
    c->nt = last_t + 1 - first_t;
    if (c->nr > RF_MAX_ANTENNAS || c->nt > RF_MAX_ANTENNAS)
        return rf_fail(err, "%s: its columns name %zux%zu antennas, and the limit is %d a side",
                       name, c->nr, c->nt, RF_MAX_ANTENNAS);
    for (size_t i = 0; i < count; i++)
        if (parse_link(fields[i].name, &r, &t)) {
            const rf_sheet_field **slot = &c->link[(r - first_r) * c->nt + t - first_t];
            if (*slot)
                return rf_fail(err, "%s: the link %s has two columns", name, fields[i].name);
            *slot = &fields[i];
        }
    for (size_t i = 0; i < c->nr * c->nt; i++)
        if (!c->link[i])
            return rf_fail(err, "%s: the link from tx %zu to rx %zu has no column", name,
                           i % c->nt + first_t, i / c->nt + first_r);
    return RF_OK;
}

static bool is_value_name(const rf_sheet_field *field)
{
    return field->paired || !strcmp(field->name, "h") || !strcmp(field->name, "value") ||
           !strcmp(field->name, "csi");
}

typedef struct {
    size_t links, values, roles;
    const rf_sheet_field *value;
    char unknown[200];
} census;

/* A unit under the name of a time counts as if it stood beside it. */
static const char *full_name(const rf_sheet *sheet, const rf_sheet_field *field, char *room,
                             size_t size)
{
    const char *unit = rf_sheet_unit(sheet, field->column);
    if (!*unit || (strcmp(field->name, "time") != 0 && strcmp(field->name, "t") != 0))
        return field->name;
    snprintf(room, size, "time_%s", unit);
    return room;
}

/* Dates are the times whatever their column is called, even as pandas' index, unless a column of
 * times stands beside them. Of a date and a time of day, the second is the finer. */
static void find_dates(const rf_sheet *sheet, rf_csv_columns *c)
{
    const rf_sheet_field *named = c->role[RF_CSV_TIME];
    for (size_t i = 0; !named && i < rf_sheet_columns(sheet); i++)
        if (rf_sheet_is_dated(sheet, i)) {
            c->dates = (rf_sheet_field){.name = rf_sheet_name(sheet, i), .column = i};
            c->role[RF_CSV_TIME] = &c->dates;
        }
    if (c->role[RF_CSV_TIME] && rf_sheet_is_dated(sheet, c->role[RF_CSV_TIME]->column))
        c->seconds = 1;
}

static rf_status take_census(const rf_sheet *sheet, const rf_sheet_field *fields, size_t count,
                             const char *name, rf_csv_columns *c, census *found, rf_error *err)
{
    for (const rf_sheet_field *field = fields; field < fields + count; field++) {
        char room[64];
        const char *title = full_name(sheet, field, room, sizeof room);
        const rf_csv_role role = field->paired ? RF_CSV_ROLES : role_of(title, &c->seconds);
        const size_t length = strlen(found->unknown);
        size_t r, t;
        if (role != RF_CSV_TIME && role != RF_CSV_SOURCE && rf_sheet_is_dated(sheet, field->column))
            continue;
        if (role != RF_CSV_ROLES && c->role[role])
            return rf_fail(err, "%s: the columns %s and %s mean the same; remove one", name,
                           c->role[role]->name, field->name);
        if (role != RF_CSV_ROLES)
            c->role[role] = field, found->roles++;
        else if (parse_link(field->name, &r, &t))
            found->links++;
        else if (is_value_name(field))
            found->value = field, found->values++;
        else
            snprintf(found->unknown + length, sizeof found->unknown - length, "%s'%s'",
                     length ? ", " : "", title);
    }
    return RF_OK;
}

rf_status rf_csv_find_columns(rf_sheet *sheet, const char *name, bool has_axes, rf_csv_columns *c,
                              rf_error *err)
{
    const rf_sheet_field *fields;
    size_t count;
    census found = {0};
    *c = (rf_csv_columns){.form = RF_CSV_UNNAMED, .seconds = 1};
    RF_TRY(rf_sheet_fields(sheet, &fields, &count, err));
    RF_TRY(take_census(sheet, fields, count, name, c, &found, err));
    find_dates(sheet, c);
    const bool has_antennas = c->role[RF_CSV_RX] || c->role[RF_CSV_TX];
    if (found.links && !found.values && !has_antennas) {
        c->form = RF_CSV_WIDE;
        RF_TRY(place_links(fields, count, name, c, err));
    } else if (!found.links && found.values == 1 &&
               (found.roles || c->role[RF_CSV_TIME] || count == 1)) {
        c->form = has_antennas ? RF_CSV_LONG : RF_CSV_WIDE;
        c->nr = c->nt = 1;
        c->link[0] = found.value;
    } else if (found.roles || (rf_sheet_has_header(sheet) && !has_axes)) {
        return rf_fail(err,
                       "%s: its columns ('%.40s', ...) are no trace; name the links h11_re, "
                       "h11_im, h12_re and so on, give one entry on each row under rx, tx, re and "
                       "im, or give bare numbers and --axes",
                       name, rf_sheet_name(sheet, 0));
    }
    if (c->form != RF_CSV_UNNAMED && found.unknown[0])
        rf_warn(err, "%s: these columns are not used: %s", name, found.unknown);
    return RF_OK;
}

bool rf_csv_names_links(rf_sheet *sheet)
{
    const rf_sheet_field *fields;
    size_t count;
    census found = {0};
    rf_csv_columns c = {0};
    rf_error ignored = {0}; /* whichever reader follows meets the same fault, and reports it */
    if (rf_sheet_fields(sheet, &fields, &count, &ignored) != RF_OK ||
        take_census(sheet, fields, count, "", &c, &found, &ignored) != RF_OK)
        return false;
    return found.links || (found.values == 1 && (c.role[RF_CSV_RX] || c.role[RF_CSV_TX] ||
                                                 !strcmp(found.value->name, "h")));
}
