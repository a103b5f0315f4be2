/* Writes NAME.sigmf-data and NAME.sigmf-meta. */
#include <stdio.h>
#include <unistd.h>

#include "capture/iq/sigmf/recording.h"
#include "common/io/json.h"
#include "common/io/paths.h"
#include "common/memory.h"

const char *rf_sha512_text(struct sha512_ctx *hash, char text[static RF_SHA512_TEXT_BYTES])
{
    uint8_t digest[SHA512_DIGEST_SIZE];
    sha512_digest(hash, sizeof digest, digest);
    for (size_t i = 0; i < sizeof digest; i++)
        snprintf(text + 2 * i, 3, "%02x", digest[i]);
    return text;
}

rf_status rf_sigmf_store_start(rf_sigmf_store *store, const rf_iq_info *info, rf_error *err)
{
    sha512_init(&store->hash);
    store->instant_bytes = rf_instant_bytes(info);
    store->log = rf_sigmf_log_create(info, err);
    return store->log ? RF_OK : RF_FAILED;
}

rf_status rf_sigmf_store_add(rf_sigmf_store *store, const rf_iq_event *event, rf_error *err)
{
    RF_TRY(rf_sigmf_log_add(store->log, event, err));
    if (event->kind != RF_IQ_SAMPLES)
        return RF_OK;
    sha512_update(&store->hash, event->count * store->instant_bytes, event->samples);
    return rf_output_write(store->data, event->samples, event->count * store->instant_bytes, err);
}

json_t *rf_sigmf_store_document(rf_sigmf_store *store)
{
    char text[RF_SHA512_TEXT_BYTES];
    json_t *document = rf_sigmf_log_document(store->log);
    json_object_set_new(json_object_get(document, "global"), "core:sha512",
                        json_string(rf_sha512_text(&store->hash, text)));
    return document;
}

typedef struct {
    rf_sigmf_store store;
    rf_output *meta;
} writing;

static char *part_path(const char *path, const char *extension, rf_error *err)
{
    return rf_path_extension_in(path, ".sigmf-data|.sigmf-meta")
               ? rf_sigmf_sibling(path, extension, err)
               : rf_format(err, "%s%s", path, extension);
}

static rf_output *open_part(const char *path, const char *extension, rf_error *err)
{
    char *part = part_path(path, extension, err);
    rf_output *out = part ? rf_output_open(part, RF_OUTPUT_BINARY, err) : NULL;
    free(part);
    return out;
}

/* NAME.sigmf-meta may already belong to a NAME.sigmf-data.gz. */
static rf_status check_for_packed_twin(const char *path, rf_error *err)
{
    char *twin = part_path(path, ".sigmf-data.gz", err);
    rf_status status = twin ? RF_OK : RF_FAILED;
    if (twin && access(twin, F_OK) == 0)
        status =
            rf_fail(err, "%s: would replace the metadata of %s; choose another name", path, twin);
    free(twin);
    return status;
}

rf_status rf_sigmf_create(rf_iq_sink *sink, rf_error *err)
{
    const char *path = sink->destination.path;
    if (rf_path_is_stream(path))
        return rf_misuse(err, "a SigMF recording is two files; give -o NAME.sigmf-data, or send an "
                              "archive with --to sigmf");
    RF_TRY(check_for_packed_twin(path, err));
    writing *w = sink->state = rf_alloc(1, sizeof *w, err);
    if (!w || !(w->store.data = open_part(path, ".sigmf-data", err)) ||
        !(w->meta = open_part(path, ".sigmf-meta", err)))
        return err->status;
    return rf_sigmf_store_start(&w->store, &sink->info, err);
}

rf_status rf_sigmf_write(rf_iq_sink *sink, const rf_iq_event *event, rf_error *err)
{
    return rf_sigmf_store_add(&((writing *)sink->state)->store, event, err);
}

rf_status rf_sigmf_finish(rf_iq_sink *sink, rf_status status, rf_error *err)
{
    writing *w = sink->state;
    if (status == RF_OK) {
        json_t *document = rf_sigmf_store_document(&w->store);
        status = rf_json_write(document, w->meta, err);
        json_decref(document);
    }
    /* Both files are on the disk before either takes its name. */
    if (status == RF_OK)
        status = rf_output_flush(w->meta, err);
    status = rf_output_close(w->meta, rf_output_close(w->store.data, status, err), err);
    rf_sigmf_log_free(w->store.log);
    free(w);
    return status;
}
