/* What a recording or a trace is, as one JSON document. docs/files/iq.md lists the keys. */
#pragma once

#include "capture/iq/reader.h"
#include "common/io/json.h"
#include "traces/trace.h"

/* Decides by content which of the two the files hold. The options that both kinds share, --var,
 * --axes and --rx, are taken from `trace`. */
json_t *rf_info_describe(const char *const *paths, size_t count, const rf_iq_options *iq,
                         const rf_trace_options *trace, rf_error *err);

/* These add their keys to the document. */
rf_status rf_info_of_iq(rf_iq_reader *reader, json_t *document, rf_error *err);
void rf_info_of_trace(const rf_trace *trace, json_t *document);

/* Moves the commands out of a copy of meta, and adds the rest as "meta". */
static inline void rf_info_add_provenance(json_t *document, const json_t *meta)
{
    json_t *rest = json_deep_copy(meta);
    rf_json_inherit_commands(document, meta);
    json_object_del(rest, "commands");
    json_object_del(rest, "sources");
    json_object_del(rest, "source");
    json_object_set_new(document, "meta", rest);
}
