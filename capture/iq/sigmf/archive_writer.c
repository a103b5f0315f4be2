/* Writes NAME.sigmf. tar states each size first, so the samples wait in a scratch file. */
#include <archive.h>
#include <archive_entry.h>
#include <string.h>
#include <time.h>

#include "capture/iq/sigmf/archive.h"
#include "capture/iq/sigmf/recording.h"
#include "common/io/paths.h"
#include "common/io/spool.h"
#include "common/memory.h"

typedef struct {
    rf_sigmf_store store;
    char *scratch, *stem;
    rf_output *out;
    uint64_t size;
    rf_error trouble; /* of the callback */
    uint8_t block[1 << 16];
} writing;

rf_status rf_sigmf_archive_create(rf_iq_sink *sink, rf_error *err)
{
    const char *path = sink->destination.path;
    const bool named = path && rf_has_extension(path, ".sigmf") && *rf_path_leaf(path) != '.';
    writing *w = sink->state = rf_alloc(1, sizeof *w, err);
    if (!w || !(w->out = rf_output_open(path, RF_OUTPUT_BINARY, err)) ||
        !(w->stem = rf_sigmf_sibling(named ? rf_path_leaf(path) : "recording", "", err)) ||
        !(w->scratch = rf_scratch_create(".sigmf-data", err)) ||
        !(w->store.data = rf_output_open(w->scratch, RF_OUTPUT_BINARY, err)))
        return err->status;
    return rf_sigmf_store_start(&w->store, &sink->info, err);
}

rf_status rf_sigmf_archive_write(rf_iq_sink *sink, const rf_iq_event *event, rf_error *err)
{
    writing *w = sink->state;
    w->size += event->kind == RF_IQ_SAMPLES ? event->count * w->store.instant_bytes : 0;
    return rf_sigmf_store_add(&w->store, event, err);
}

static la_ssize_t write_bytes(struct archive *tar, void *state, const void *bytes, size_t size)
{
    (void)tar;
    writing *w = state;
    return rf_output_write(w->out, bytes, size, &w->trouble) == RF_OK ? (la_ssize_t)size : -1;
}

static rf_status report(const writing *w, rf_error *err)
{
    if (w->trouble.status != RF_OK)
        return rf_fail(err, "%s", w->trouble.text);
    return rf_fail(err, "%s: cannot be written as a tar file", rf_output_name(w->out));
}

static rf_status copy_entry(writing *w, struct archive *tar, rf_input *in, rf_error *err)
{
    for (;;) {
        size_t got;
        RF_TRY(rf_input_read(in, w->block, sizeof w->block, &got, err));
        if (!got)
            return RF_OK;
        if (archive_write_data(tar, w->block, got) != (la_ssize_t)got)
            return report(w, err);
    }
}

/* Takes over in, which is NULL if it could not be opened. */
static rf_status add_entry(writing *w, struct archive *tar, const char *extension, rf_input *in,
                           uint64_t size, rf_error *err)
{
    char *path = in ? rf_format(err, "%s/%s%s", w->stem, w->stem, extension) : NULL;
    rf_status status = RF_FAILED;
    if (path) {
        struct archive_entry *entry = archive_entry_new();
        archive_entry_set_pathname(entry, path);
        archive_entry_set_size(entry, (la_int64_t)size);
        archive_entry_set_mode(entry, AE_IFREG | 0644);
        archive_entry_set_mtime(entry, time(NULL), 0);
        status = archive_write_header(tar, entry) < ARCHIVE_WARN ? report(w, err)
                                                                 : copy_entry(w, tar, in, err);
        archive_entry_free(entry);
    }
    free(path);
    rf_input_close(in);
    return status;
}

static rf_status add_entries(writing *w, struct archive *tar, const char *meta, rf_error *err)
{
    if (!meta || archive_write_set_format_pax_restricted(tar) != ARCHIVE_OK ||
        archive_write_open(tar, w, NULL, write_bytes, NULL) != ARCHIVE_OK)
        return report(w, err);
    RF_TRY(add_entry(w, tar, ".sigmf-meta",
                     rf_input_from_memory("metadata", meta, strlen(meta), err), strlen(meta), err));
    RF_TRY(add_entry(w, tar, ".sigmf-data", rf_input_open_packed(w->scratch, err), w->size, err));
    return archive_write_close(tar) == ARCHIVE_OK ? RF_OK : report(w, err);
}

rf_status rf_sigmf_archive_finish(rf_iq_sink *sink, rf_status status, rf_error *err)
{
    writing *w = sink->state;
    status = rf_output_close(w->store.data, status, err);
    if (status == RF_OK) {
        json_t *document = rf_sigmf_store_document(&w->store);
        char *meta = json_dumps(document, JSON_INDENT(2));
        struct archive *tar = archive_write_new();
        status = add_entries(w, tar, meta, err);
        archive_write_free(tar);
        free(meta);
        json_decref(document);
    }
    status = rf_output_close(w->out, status, err);
    rf_sigmf_log_free(w->store.log);
    rf_scratch_remove(w->scratch);
    free(w->stem);
    free(w);
    return status;
}
