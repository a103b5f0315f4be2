#include "common/io/json.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <strings.h>

#include "common/io/text.h"
#include "common/limits.h"
#include "common/memory.h"

/* jansson spends about 100 bytes on each value, however short its text. */
enum { MAX_VALUES = 8 << 20 };

static rf_status check_extent(const char *name, const char *text, size_t size, rf_error *err)
{
    size_t depth = 0, values = 0;
    bool quoted = false;
    for (size_t i = 0; i < size; i++) {
        const char c = text[i];
        if (quoted && c == '\\')
            i++;
        else if (c == '"')
            quoted = !quoted;
        else if (!quoted && (c == ']' || c == '}') && depth > 0)
            depth--;
        else if (!quoted && (c == '[' || c == '{') && ++depth > RF_MAX_JSON_DEPTH)
            return rf_fail(err, "%s: the JSON is nested more than %d deep, which is the limit",
                           name, RF_MAX_JSON_DEPTH);
        if (!quoted && (c == ',' || c == '[' || c == '{') && ++values > MAX_VALUES)
            return rf_fail(err, "%s: the JSON has more than %d values, which is the limit", name,
                           MAX_VALUES);
    }
    return RF_OK;
}

json_t *rf_json_parse(const char *name, const char *text, size_t size, rf_error *err)
{
    if (check_extent(name, text, size, err) != RF_OK)
        return NULL;
    json_error_t problem;
    json_t *json = json_loadb(text, size, JSON_REJECT_DUPLICATES, &problem);
    if (!json && json_error_code(&problem) == json_error_numeric_overflow)
        json = json_loadb(text, size, JSON_REJECT_DUPLICATES | JSON_DECODE_INT_AS_REAL, &problem);
    if (json_is_object(json))
        return json;
    if (json)
        rf_set_error(err, RF_FAILED, "%s: holds a JSON array; an object in { } is needed", name);
    else
        rf_set_error(err, RF_FAILED, "%s: is not valid JSON at line %d, column %d: %s", name,
                     problem.line, problem.column, problem.text);
    json_decref(json);
    return NULL;
}

json_t *rf_json_read(rf_input *in, rf_error *err)
{
    rf_input *decoded = rf_text_decode_borrowed(in, err);
    size_t size;
    char *text = decoded ? rf_input_read_all(decoded, RF_MAX_JSON_BYTES, &size, err) : NULL;
    json_t *json = text ? rf_json_parse(rf_input_name(in), text, size, err) : NULL;
    free(text);
    rf_input_close(decoded);
    return json;
}

json_t *rf_json_load(const char *path, rf_error *err)
{
    rf_input *in = rf_input_open(path, err);
    json_t *json = in ? rf_json_read(in, err) : NULL;
    rf_input_close(in);
    return json;
}

/* JSON allows no comments or Markdown fences, but its parser is the one to say so. */
static const char *skip_remarks(const char *text)
{
    for (;; text += strcspn(text, "\r\n")) {
        text += strspn(text, " \t\r\n");
        if (!*text || !strchr("/#`", *text))
            return text;
    }
}

bool rf_json_follows(rf_input *in)
{
    const uint8_t *head;
    size_t got;
    rf_error ignored = {0};
    if (rf_input_peek(in, 256, &head, &got, &ignored) != RF_OK)
        return false;
    rf_input *text = rf_text_decode(rf_input_from_memory("", head, got, &ignored), &ignored);
    char *start = text ? rf_input_read_all(text, SIZE_MAX, &got, &ignored) : NULL;
    bool follows = false;
    if (start) {
        const char *brace = skip_remarks(start);
        const char *key = *brace == '{' ? skip_remarks(brace + 1) : "";
        follows = *key == '"' || *key == '}';
    }
    free(start);
    rf_input_close(text);
    return follows;
}

json_t *rf_json_document(const char *kind, int version)
{
    return json_pack("{s:s, s:i, s:s}", "kind", kind, "version", version, "refade", RF_VERSION);
}

rf_status rf_json_expect(const json_t *document, const char *name, const char *kind, int newest,
                         rf_error *err)
{
    const char *found = rf_json_text_at(document, "kind");
    if (!found)
        return rf_fail(err, "%s: has no \"kind\"; a file of kind \"%s\" is needed here", name,
                       kind);
    if (strcmp(found, kind) != 0)
        return rf_fail(err, "%s: is of kind \"%.40s\"; one of kind \"%s\" is needed here", name,
                       found, kind);
    const double version = rf_json_number_or(document, "version", 0);
    if (version < 1)
        return rf_fail(err, "%s: has no valid \"version\"; it should be %d", name, newest);
    if (version > newest)
        return rf_fail(err, "%s: has version %g, and this release reads up to %d; upgrade refade",
                       name, version, newest);
    return RF_OK;
}

rf_status rf_json_require_lower_case(const json_t *value, const char *prefix, rf_error *err)
{
    size_t index;
    const char *key;
    const json_t *member;
    json_array_foreach (value, index, member)
        RF_TRY(rf_json_require_lower_case(member, prefix, err));
    json_object_foreach ((json_t *)value, key, member) {
        if (strncasecmp(key, prefix, strlen(prefix)) == 0 &&
            strpbrk(key, "ABCDEFGHIJKLMNOPQRSTUVWXYZ"))
            return rf_fail(err, "the key \"%.60s\" has capitals; write it in lower case", key);
        RF_TRY(rf_json_require_lower_case(member, prefix, err));
    }
    return RF_OK;
}

rf_status rf_json_write(const json_t *document, rf_output *out, rf_error *err)
{
    char *text = json_dumps(document, JSON_INDENT(2));
    if (!text)
        return rf_fail(err, "%s: out of memory", rf_output_name(out));
    rf_output_print(out, "%s\n", text);
    free(text);
    return rf_output_flush(out, err);
}

rf_status rf_json_save(const json_t *document, const char *path, rf_error *err)
{
    rf_output *out = rf_output_open(path, RF_OUTPUT_TEXT, err);
    return out ? rf_output_close(out, rf_json_write(document, out, err), err) : err->status;
}

json_t *rf_json_real(double value)
{
    return isfinite(value) ? json_real(value) : json_null();
}

json_t *rf_json_text(const char *text)
{
    char *valid = text ? malloc(3 * strlen(text) + 1) : NULL, *at = valid;
    if (!valid)
        return json_null();
    while (*text) {
        const size_t length = rf_utf8_length(text);
        at = length ? mempcpy(at, text, length) : mempcpy(at, "\xef\xbf\xbd", 3);
        text += length ? length : 1;
    }
    json_t *json = json_stringn(valid, (size_t)(at - valid));
    free(valid);
    return json;
}

void rf_json_set_count(json_t *object, const char *key, uint64_t count)
{
    json_object_set_new(object, key, json_integer((json_int_t)count));
}

void rf_json_set_real(json_t *object, const char *key, double value)
{
    json_object_set_new(object, key, rf_json_real(value));
}

const char *rf_json_text_at(const json_t *object, const char *key)
{
    return json_string_value(json_object_get(object, key));
}

json_t *rf_json_seed(uint64_t seed)
{
    return seed < UINT64_C(1) << 53 ? json_integer((json_int_t)seed)
                                    : json_sprintf("%" PRIu64, seed);
}

json_t *rf_json_complex(double complex value)
{
    return json_pack("[oo]", rf_json_real(creal(value)), rf_json_real(cimag(value)));
}

double complex rf_json_complex_value(const json_t *entry)
{
    const json_t *re = json_array_get(entry, 0), *im = json_array_get(entry, 1);
    if (json_is_number(entry))
        return json_number_value(entry);
    if (json_array_size(entry) == 2 && json_is_number(re) && json_is_number(im))
        return json_number_value(re) + I * json_number_value(im);
    return NAN;
}

double rf_json_number_or(const json_t *object, const char *key, double fallback)
{
    const json_t *value = json_object_get(object, key);
    return json_is_number(value) ? json_number_value(value) : fallback;
}

static json_t *commands_of(json_t *object)
{
    if (!json_is_array(json_object_get(object, "commands")))
        json_object_set_new(object, "commands", json_array());
    return json_object_get(object, "commands");
}

void rf_json_add_command(json_t *object, const char *command)
{
    json_array_append_new(commands_of(object), rf_json_text(command));
}

void rf_json_inherit_commands(json_t *object, const json_t *from)
{
    const json_t *theirs = json_object_get(from, "commands");
    json_t *ours = commands_of(object), *listed = json_object();
    for (size_t i = 0; i < json_array_size(ours); i++)
        json_object_set_new(listed, json_string_value(json_array_get(ours, i)), json_true());
    for (size_t i = 0, count = json_array_size(theirs); i < count; i++) {
        const char *command = json_string_value(json_array_get(theirs, i));
        if (command && !json_object_get(listed, command))
            json_array_append_new(ours, json_string(command));
    }
    json_decref(listed);
}
