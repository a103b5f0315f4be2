/* NAME.sigmf-collection: one recording for each antenna. */
#include <string.h>
#include <strings.h>

#include "capture/iq/formats/file.h"
#include "capture/iq/formats/split.h"
#include "capture/iq/formats/table.h"
#include "capture/iq/sigmf/keys.h"
#include "capture/iq/sigmf/recording.h"
#include "common/io/json.h"
#include "common/io/paths.h"
#include "common/memory.h"

static bool recognise_collection(rf_input *in)
{
    return rf_sigmf_json_has(in, "\"collection\"") && !rf_sigmf_json_has(in, "\"global\"");
}

static rf_status hash_file(const char *path, char text[static RF_SHA512_TEXT_BYTES], rf_error *err)
{
    rf_input *in = rf_input_open(path, err);
    size_t size;
    char *bytes = in ? rf_input_read_all(in, RF_MAX_JSON_BYTES, &size, err) : NULL;
    rf_input_close(in);
    if (!bytes)
        return RF_FAILED;
    struct sha512_ctx hash;
    sha512_init(&hash);
    sha512_update(&hash, size, (const uint8_t *)bytes);
    rf_sha512_text(&hash, text);
    free(bytes);
    return RF_OK;
}

static rf_status check_hash(const char *path, const json_t *stream, const char *collection,
                            rf_error *err)
{
    const char *stated = json_string_value(json_is_array(stream) ? json_array_get(stream, 1)
                                                                 : json_object_get(stream, "hash"));
    char text[RF_SHA512_TEXT_BYTES];
    RF_TRY(hash_file(path, text, err));
    if (!stated || strcasecmp(stated, text) != 0)
        return rf_fail(err, "%s: does not match its hash in %s; it was changed", path, collection);
    return RF_OK;
}

static rf_status find_stream(const rf_iq_source *source, const json_t *streams, size_t i,
                             char **path, rf_error *err)
{
    const char *name = rf_sigmf_stream_name(streams, i);
    if (!name || name[0] == '/')
        return rf_fail(err, "%s: stream %zu has no name relative to the collection", source->path,
                       i + 1);
    char *leaf =
        rf_format(err, "%s%s", name, rf_has_extension(name, ".sigmf-meta") ? "" : ".sigmf-meta");
    *path = leaf ? rf_path_existing(rf_path_beside(source->path, leaf, err), err) : NULL;
    free(leaf);
    if (!*path)
        return rf_fail(err, "%s: its recording %s is not beside it", source->path, name);
    /* A collection that listed itself would never finish opening. */
    rf_input *in = rf_input_open(*path, err);
    const bool nested = in && recognise_collection(in);
    rf_input_close(in);
    if (nested)
        return rf_fail(err, "%s: is a collection, where %s promises a recording", *path,
                       source->path);
    return source->options->verify
               ? check_hash(*path, json_array_get(streams, i), source->path, err)
               : RF_OK;
}

static rf_status open_streams(rf_iq_source *source, const json_t *streams, rf_error *err)
{
    const size_t count = json_array_size(streams);
    if (count < 1 || count > RF_MAX_ANTENNAS)
        return rf_fail(err, "%s: core:streams must list 1 to %d recordings", source->path,
                       RF_MAX_ANTENNAS);
    char *paths[RF_MAX_ANTENNAS] = {0};
    rf_status status = RF_OK;
    for (size_t i = 0; status == RF_OK && i < count; i++)
        status = find_stream(source, streams, i, &paths[i], err);
    if (status == RF_OK)
        status = rf_iq_join_paths(source, (const char *const *)paths, count, err);
    for (size_t i = 0; i < count; i++)
        free(paths[i]);
    return status;
}

static rf_status open_collection(rf_iq_source *source, rf_error *err)
{
    if (!source->path)
        return rf_fail(err,
                       "%s: is a SigMF collection, whose samples are in other files; name the "
                       "file",
                       rf_input_name(source->in));
    json_t *document = rf_json_read(source->in, err);
    if (!document)
        return RF_FAILED;
    const rf_status status = open_streams(
        source, rf_sigmf_list(json_object_get(document, "collection"), "core:streams"), err);
    json_decref(document);
    return status;
}

static rf_status create_collection(rf_iq_sink *sink, rf_error *err)
{
    if (sink->destination.path && rf_is_an_input(sink->destination.path))
        return rf_misuse(err, "%s: is also an input; choose another name", sink->destination.path);
    return rf_split_create(sink, ".sigmf-data", err);
}

/* As an object, which the specification recommends and sigmf-python needs. Its schema wants a pair.
 */
static rf_status list_stream(const char *collection, size_t channel, json_t *streams, rf_error *err)
{
    char text[RF_SHA512_TEXT_BYTES];
    char *path = rf_split_path(collection, channel, ".sigmf-meta", err);
    const rf_status status = path ? hash_file(path, text, err) : RF_FAILED;
    if (status == RF_OK) {
        path[rf_path_extension(path) - path] = 0;
        json_array_append_new(
            streams, json_pack("{so ss}", "name", rf_json_text(rf_path_leaf(path)), "hash", text));
    }
    free(path);
    return status;
}

static rf_status finish_collection(rf_iq_sink *sink, rf_status status, rf_error *err)
{
    RF_TRY(rf_split_finish(sink, status, err));
    json_t *streams = json_array();
    json_t *document = json_pack("{s{ssso}}", "collection", "core:version", RF_SIGMF_VERSION,
                                 "core:streams", streams);
    for (size_t c = 0; status == RF_OK && c < sink->info.channels; c++)
        status = list_stream(sink->destination.path, c, streams, err);
    if (status == RF_OK)
        status = rf_json_save(document, sink->destination.path, err);
    json_decref(document);
    return status;
}

const rf_iq_format rf_sigmf_collection_format = {
    .name = "sigmf-collection",
    .extensions = ".sigmf-collection",
    .recognise = recognise_collection,
    .open = open_collection,
    .next = rf_iq_join_next,
    .close = rf_iq_join_close,
    .marks_gaps = true,
    .create = create_collection,
    .write = rf_split_write,
    .finish = finish_collection,
};
