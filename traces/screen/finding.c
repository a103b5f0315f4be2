#include "traces/screen/finding.h"

#include <stdio.h>
#include <string.h>

#include "common/io/json.h"

json_t *rf_findings_vadd(json_t *list, rf_finding finding, const char *format, va_list arguments)
{
    char text[sizeof((rf_error){0}.text)];
    vsnprintf(text, sizeof text, format, arguments);
    json_t *entry = json_pack("{s:s, s:s, s:o}", "kind", finding.kind, "level",
                              finding.warning ? "warning" : "note", "text", rf_json_text(text));
    if (finding.unit) {
        rf_json_set_count(entry, "dropped", finding.dropped);
        json_object_set_new(entry, "unit", json_string(finding.unit));
    }
    return json_array_append_new(list, entry) == 0 ? entry : NULL;
}

json_t *rf_findings_add(json_t *list, rf_finding finding, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    json_t *entry = rf_findings_vadd(list, finding, format, arguments);
    va_end(arguments);
    return entry;
}

json_t *rf_findings_of(json_t *source)
{
    if (!json_is_array(json_object_get(source, RF_FINDINGS_KEY)))
        json_object_set_new(source, RF_FINDINGS_KEY, json_array());
    return json_object_get(source, RF_FINDINGS_KEY);
}

bool rf_finding_warns(const json_t *entry)
{
    const char *level = rf_json_text_at(entry, "level");
    return level && !strcmp(level, "warning");
}

bool rf_finding_is_renewed(const json_t *entry)
{
    return json_is_true(json_object_get(entry, "present"));
}

void rf_finding_set_renewed(json_t *entry)
{
    json_object_set_new(entry, "present", json_true());
}

void rf_finding_say(const json_t *entry, const char *name, rf_error *err)
{
    const char *text = rf_json_text_at(entry, "text");
    if (text && rf_finding_warns(entry))
        rf_warn(err, "%s: %s", name, text);
    else if (text)
        rf_note(err, "%s: %s", name, text);
}
