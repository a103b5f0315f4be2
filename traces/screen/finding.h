/* What is known to be wrong with a source, or was done to it. Findings travel with the trace, as
 * the list under RF_FINDINGS_KEY in each source. */
#pragma once

#include <jansson.h>
#include <stdint.h>

#include "common/error.h"

#define RF_FINDINGS_KEY "findings"

typedef struct {
    const char *kind; /* one word for scripts, such as "damage" */
    bool warning;     /* it can change a conclusion; otherwise it is a note */
    uint64_t dropped; /* how much is missing from the trace because of it, */
    const char *unit; /* in "packets", "subcarriers", "bytes" or the like; NULL if nothing is */
} rf_finding;

/* text says where it is, how much it matters, and what removes it. */
json_t *rf_finding_entry(rf_finding finding, const char *text);
/* Takes over the entry. */
void rf_finding_record(json_t *source, json_t *entry);
/* As a warning or a note about the file `name`. */
void rf_finding_say(const json_t *entry, const char *name, rf_error *err);
