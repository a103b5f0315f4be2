#include "traces/meta.h"

#include <math.h>
#include <string.h>

#include "common/io/json.h"
#include "common/memory.h"

static bool is_list(const char *key)
{
    return !strcmp(key, "sources") || !strcmp(key, "commands");
}

static json_t *shared_keys(const json_t *parts)
{
    json_t *shared = json_object(), *value;
    const char *key;
    json_object_foreach (json_array_get(parts, 0), key, value) {
        bool agreed = !is_list(key);
        for (size_t i = 1; agreed && i < json_array_size(parts); i++)
            agreed = json_equal(value, json_object_get(json_array_get(parts, i), key));
        if (agreed)
            json_object_set(shared, key, value);
    }
    return shared;
}

static void hand_down(json_t *part, const json_t *shared, json_t *source)
{
    enum { MOST_KEYS = 256 }; /* keeps the work linear in the size of the input */
    size_t visited = 0;
    const char *key;
    json_t *value;
    json_object_foreach (part, key, value) {
        if (++visited > MOST_KEYS)
            break;
        if (!is_list(key) && !json_object_get(shared, key) && !json_object_get(source, key))
            json_object_set(source, key, value);
    }
}

json_t *rf_meta_join(const json_t *parts)
{
    /* What is true of one part must be known about the whole. */
    static const char *const marks[] = {"synthetic", "virtual_array"};
    json_t *meta = shared_keys(parts), *sources = json_array(), *found = json_object();
    json_object_set_new(meta, "commands", json_array());
    for (size_t i = 0; i < json_array_size(parts); i++) {
        json_t *part = json_array_get(parts, i), *own = json_object_get(part, "sources");
        for (size_t s = 0; s < json_array_size(own); s++)
            hand_down(part, meta, json_array_get(own, s));
        json_array_extend(sources, own);
        rf_json_inherit_commands(meta, part);
        for (size_t m = 0; m < RF_LENGTH(marks); m++) {
            json_t *mark = json_object_get(part, marks[m]);
            if (mark && !json_is_false(mark))
                json_object_set(found, marks[m], mark);
        }
    }
    json_object_update(meta, found);
    json_decref(found);
    json_object_set_new(meta, "sources", sources);
    return meta;
}

double rf_worst_reception(const json_t *meta, const char *key)
{
    const json_t *sources = json_object_get(meta, "sources");
    double worst = rf_json_number_or(json_object_get(meta, "reception"), key, NAN);
    for (size_t i = 0; i < json_array_size(sources); i++) {
        const json_t *reception = json_object_get(json_array_get(sources, i), "reception");
        worst = fmax(worst, rf_json_number_or(reception, key, NAN));
    }
    return worst;
}
