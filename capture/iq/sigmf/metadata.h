/* SigMF metadata, to and from a recording's description and events. */
#pragma once

#include "capture/iq/iq.h"

/* The path of a recording's other file: NAME.sigmf-data, NAME.sigmf-meta and either with .gz give
 * NAME followed by the extension. Any other path loses its own extension. Free the result. */
char *rf_sigmf_sibling(const char *path, const char *extension, rf_error *err);

/* The list under key, or whatever else stands there. MATLAB and Octave write a list of one object
 * as that object, which is put back into a list. */
const json_t *rf_sigmf_list(json_t *object, const char *key);

/* Writing: collects the gaps and notes of a recording whose samples are stored as info->type. */
typedef struct rf_sigmf_log rf_sigmf_log;

rf_sigmf_log *rf_sigmf_log_create(const rf_iq_info *info, rf_error *err);
/* Every event in order. Of samples only the count matters, and only notes need a position. */
rf_status rf_sigmf_log_add(rf_sigmf_log *log, const rf_iq_event *event, rf_error *err);
/* The metadata so far, valid by the schema; for rf_json_save. Release it with json_decref. */
json_t *rf_sigmf_log_document(const rf_sigmf_log *log);
void rf_sigmf_log_free(rf_sigmf_log *log); /* NULL is allowed */

/* Reading. A segment is one of SigMF's "captures". */
typedef struct {
    uint64_t start;        /* its first instant, counted in the data file */
    uint64_t position;     /* the same, with the gaps before it */
    uint64_t header_bytes; /* to skip before it */
    bool after_gap;
    uint64_t missing;  /* instants in that gap; 0 if unknown */
    const char *cause; /* may be NULL, like details */
    const json_t *details;
} rf_sigmf_segment;

typedef struct {
    rf_iq_info info; /* type is RF_SC16 for ci16, and otherwise RF_CF32 */
    const char *datatype;
    const char *dataset, *sha512; /* NULL if absent */
    uint64_t trailing_bytes;
    rf_sigmf_segment *segments; /* at least one, and the first starts at 0 */
    rf_iq_event *notes;         /* in order, with positions that count the gaps */
    size_t segment_count, note_count;
    json_t *held; /* what the strings and details point into */
} rf_sigmf;

/* Call rf_sigmf_free afterwards, also on failure. */
rf_status rf_sigmf_parse(json_t *document, const char *name, rf_sigmf *sigmf, rf_error *err);
void rf_sigmf_free(rf_sigmf *sigmf);
