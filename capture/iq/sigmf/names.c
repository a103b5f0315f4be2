/* Finding SigMF's files, and telling them by their content. */
#include <string.h>

#include "capture/iq/sigmf/recording.h"
#include "common/io/json.h"
#include "common/io/paths.h"
#include "common/memory.h"

char *rf_sigmf_sibling(const char *path, const char *extension, rf_error *err)
{
    return rf_format(err, "%.*s%s", (int)(rf_path_extension(path) - path), path, extension);
}

const json_t *rf_sigmf_list(json_t *object, const char *key)
{
    json_t *value = json_object_get(object, key);
    if (json_is_object(value))
        json_object_set_new(object, key,
                            json_object_size(value) ? json_pack("[O]", value) : json_array());
    return json_object_get(object, key);
}

/* The specification's text lists objects, and its schema [name, hash] pairs. */
const char *rf_sigmf_stream_name(const json_t *streams, size_t i)
{
    const json_t *stream = json_array_get(streams, i);
    return json_string_value(json_is_array(stream) ? json_array_get(stream, 0)
                                                   : json_object_get(stream, "name"));
}

bool rf_sigmf_json_has(rf_input *in, const char *text)
{
    enum { LOOK_AHEAD = 1 << 14 };
    rf_error ignored = {0};
    const uint8_t *bytes;
    size_t got, kept = 0;
    if (!rf_json_follows(in) || rf_input_peek(in, LOOK_AHEAD, &bytes, &got, &ignored) != RF_OK)
        return false;
    /* Without its zero bytes, UTF-16 reads as ASCII. */
    char start[LOOK_AHEAD];
    for (size_t i = 0; i < RF_MIN(got, sizeof start); i++)
        if (bytes[i])
            start[kept++] = (char)bytes[i];
    return memmem(start, kept, text, strlen(text)) != NULL;
}
