#include "common/arrays/csv/cell_date.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "common/memory.h"

/* These return what follows, or NULL. A day before its month is read only if the month is a word,
 * since 01/02/2024 has two meanings. */
static const char *take_day(const char *text, double *seconds)
{
    static const char *const forms[] = {"%Y-%m-%d", "%Y/%m/%d", "%d-%b-%Y"};
    const size_t digits = strspn(text, "0123456789");
    if (digits && digits < 6 && !strncmp(text + digits, " days", strlen(" days"))) {
        *seconds = 86400 * strtod(text, NULL);
        return text + digits + strlen(" days");
    }
    for (size_t i = digits == 4 ? 0 : 2; i < RF_LENGTH(forms); i++) {
        struct tm fields = {0};
        const char *rest = strptime(text, forms[i], &fields);
        if (rest) {
            *seconds = (double)timegm(&fields);
            return rest;
        }
    }
    return NULL;
}

static const char *take_time(const char *text, rf_cell_date *date)
{
    struct tm fields = {0};
    const char *rest = strptime(text, "%H:%M:%S", &fields);
    if (!rest && !(date->has_day && (rest = strptime(text, "%H:%M", &fields))))
        return NULL;
    date->seconds += 3600 * fields.tm_hour + 60 * fields.tm_min + fields.tm_sec;
    if (*rest != '.' && *rest != ',')
        return rest;
    const size_t digits = strspn(++rest, "0123456789");
    for (size_t i = digits; i--;)
        date->fraction = (date->fraction + (rest[i] - '0')) / 10;
    return rest + digits;
}

static const char *take_zone(const char *text, double *seconds)
{
    struct tm fields = {0};
    text += *text == ' ';
    text += !strncmp(text, "UTC", 3) || !strncmp(text, "GMT", 3) ? 3 : 0;
    const char *rest = *text ? strptime(text, "%z", &fields) : text;
    *seconds -= (double)fields.tm_gmtoff;
    return rest;
}

bool rf_parse_cell_date(const char *text, rf_cell_date *date)
{
    *date = (rf_cell_date){0};
    if (!isdigit((unsigned char)*text) || !strpbrk(text, ":-/ "))
        return false;
    const char *rest = take_day(text, &date->seconds);
    date->has_day = rest != NULL;
    if (rest && !*rest)
        return true;
    if (rest && !strchr("Tt _", *rest))
        return false;
    rest = take_time(rest ? rest + 1 : text, date);
    return rest && (rest = take_zone(rest, &date->seconds)) && !*rest;
}
