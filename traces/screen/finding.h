/* What is known to be wrong with a source, or was done to it. Findings travel with the trace, as
 * the list under RF_FINDINGS_KEY in each source. */
#pragma once

#include <jansson.h>
#include <stdarg.h>
#include <stdint.h>

#include "common/error.h"

#define RF_FINDINGS_KEY "findings"

typedef struct {
    const char *kind; /* one word for scripts, such as "damage" */
    bool warning;     /* it can change a conclusion; otherwise it is a note */
    uint64_t dropped; /* how much is missing from the trace because of it, */
    const char *unit; /* in "packets", "subcarriers", "bytes" or the like; NULL if nothing is */
} rf_finding;

/* Appends to a JSON array, and returns the entry. The text says where it is, how much it matters,
 * and what removes it. */
json_t *rf_findings_add(json_t *list, rf_finding finding, const char *format, ...) RF_PRINTF(3);
json_t *rf_findings_vadd(json_t *list, rf_finding finding, const char *format, va_list arguments);
/* The list of a source, made if it has none. */
json_t *rf_findings_of(json_t *source);

bool rf_finding_warns(const json_t *entry);
/* Whether it is found in the values anew at each reading, and is not part of their history. */
bool rf_finding_is_renewed(const json_t *entry);
void rf_finding_set_renewed(json_t *entry);
/* As a warning or a note about the file `name`. */
void rf_finding_say(const json_t *entry, const char *name, rf_error *err);
