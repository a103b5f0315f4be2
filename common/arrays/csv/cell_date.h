/* Dates and times of day as programs write them into cells. */
#pragma once

#include <stdbool.h>

/* In two parts, since one double does not hold a date to the nanosecond. */
typedef struct {
    double seconds; /* whole; since 1970 UTC, or without a day since midnight */
    double fraction;
    bool has_day;
} rf_cell_date;

/* False unless all of text is such as 2024-01-31, 2024-01-31T12:00:00.5+01:00, 31-Jan-2024
 * 12:00:00, 12:00:00.5 or "0 days 12:00:00.5". Without a zone it is UTC. */
bool rf_parse_cell_date(const char *text, rf_cell_date *date);
