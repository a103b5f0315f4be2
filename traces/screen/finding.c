#include "traces/screen/finding.h"

#include <string.h>

#include "common/io/json.h"

json_t *rf_finding_entry(rf_finding finding, const char *text)
{
    json_t *entry = json_pack("{s:s, s:s, s:o}", "kind", finding.kind, "level",
                              finding.warning ? "warning" : "note", "text", rf_json_text(text));
    if (finding.unit) {
        rf_json_set_count(entry, "dropped", finding.dropped);
        json_object_set_new(entry, "unit", json_string(finding.unit));
    }
    return entry;
}

void rf_finding_record(json_t *source, json_t *entry)
{
    if (!json_is_array(json_object_get(source, RF_FINDINGS_KEY)))
        json_object_set_new(source, RF_FINDINGS_KEY, json_array());
    json_array_append_new(json_object_get(source, RF_FINDINGS_KEY), entry);
}

void rf_finding_say(const json_t *entry, const char *name, rf_error *err)
{
    const char *level = rf_json_text_at(entry, "level"), *text = rf_json_text_at(entry, "text");
    if (text && level && !strcmp(level, "warning"))
        rf_warn(err, "%s: %s", name, text);
    else if (text)
        rf_note(err, "%s: %s", name, text);
}
