/* Reads NAME.sigmf: recordings in a tar or zip file. Their metadata may follow their data, so one
 * pass collects it. Recordings that are read side by side then each open the archive for
 * themselves; one that follows another goes on from there. */
#include "capture/iq/sigmf/archive.h"

#include <archive.h>
#include <archive_entry.h>
#include <math.h>
#include <string.h>
#include <sys/stat.h>

#include "capture/iq/formats/file.h"
#include "capture/iq/formats/table.h"
#include "capture/iq/sigmf/recording.h"
#include "common/bytes.h"
#include "common/io/expansion.h"
#include "common/io/json.h"
#include "common/io/paths.h"
#include "common/memory.h"

enum { MAX_RECORDINGS = 1024, READ_BYTES = 1 << 16, USTAR_AT = 257 };

typedef struct {
    const char *path, *name;
    double stored_bytes;
    json_t *recordings; /* [path of the metadata in the archive, its document] */
    json_t *collection;
    uint64_t json_bytes;
    size_t opened;
    rf_iq_file *current;
    struct cursor *idle; /* where the last recording that was closed has left the archive */
} reading;

/* One pass through the archive. */
typedef struct cursor {
    reading *owner;
    struct archive *archive;
    double announced, delivered; /* bytes of its entries; a zip file may understate them */
} cursor;

/* A .npz is a zip file too, whose first entry is a .npy. */
static bool is_other_zip(rf_input *in)
{
    enum { NAME_LENGTH_AT = 26, NAME_AT = 30 };
    rf_error ignored = {0};
    const uint8_t *bytes;
    size_t got;
    if (!rf_signature_at(in, 0, "PK\3\4") ||
        rf_input_peek(in, NAME_AT, &bytes, &got, &ignored) != RF_OK || got < NAME_AT)
        return false;
    return !rf_signature_at(in, NAME_AT + rf_get_le(bytes + NAME_LENGTH_AT, 2) - 4, ".npy");
}

static bool recognise_archive(rf_input *in)
{
    return is_other_zip(in) || rf_signature_at(in, 0, "\3757zXZ") ||
           rf_signature_at(in, USTAR_AT, "ustar");
}

static const char *cause_of(struct archive *archive)
{
    const char *cause = archive_error_string(archive);
    return cause ? cause : "damaged";
}

static void free_cursor(cursor *c)
{
    if (c)
        archive_read_free(c->archive);
    free(c);
}

static cursor *open_cursor(reading *r, rf_error *err)
{
    cursor *c = rf_alloc(1, sizeof *c, err);
    if (!c)
        return NULL;
    *c = (cursor){.owner = r, .archive = archive_read_new()};
    archive_read_support_filter_xz(c->archive);
    archive_read_support_format_tar(c->archive);
    archive_read_support_format_zip(c->archive);
    if (archive_read_open_filename(c->archive, r->path, READ_BYTES) == ARCHIVE_OK)
        return c;
    rf_set_error(err, RF_FAILED,
                 "%s: is not a SigMF archive (%s); if it is packed IQ, unpack it into a pipe",
                 r->name, cause_of(c->archive));
    free_cursor(c);
    return NULL;
}

static rf_status check_progress(const cursor *c, bool failed, rf_error *err)
{
    const reading *r = c->owner;
    if (failed)
        return rf_fail(err, "%s: the archive is cut or damaged: %s", r->name, cause_of(c->archive));
    const double passed = (double)archive_filter_bytes(c->archive, 0);
    return rf_check_expansion(r->name, r->stored_bytes,
                              fmax(passed, fmax(c->announced, c->delivered)), err);
}

/* Older releases of libarchive seek past the end of a cut file, and take that for its end. */
static rf_status check_end(const cursor *c, rf_error *err)
{
    struct stat about;
    if (stat(c->owner->path, &about) == 0 && archive_filter_bytes(c->archive, -1) > about.st_size)
        return rf_fail(err, "%s: the archive is cut or damaged: it ends inside an entry",
                       c->owner->name);
    return RF_END;
}

/* The path of the next regular file, or RF_END. */
static rf_status next_entry(cursor *c, const char **path, rf_error *err)
{
    for (;;) {
        struct archive_entry *entry;
        const int result = archive_read_next_header(c->archive, &entry);
        if (result == ARCHIVE_EOF)
            return check_end(c, err);
        const bool failed = result != ARCHIVE_OK && result != ARCHIVE_WARN;
        c->announced += failed ? 0 : (double)archive_entry_size(entry);
        RF_TRY(check_progress(c, failed, err));
        *path = archive_entry_pathname(entry);
        if (!*path)
            *path = archive_entry_pathname_utf8(entry);
        /* macOS adds files of its own, under the same names with a prefix. */
        if (*path && archive_entry_filetype(entry) == AE_IFREG &&
            strncmp(rf_path_leaf(*path), "._", 2) != 0)
            return RF_OK;
    }
}

static rf_status read_entry(void *state, void *bytes, size_t size, size_t *got, rf_error *err)
{
    cursor *c = state;
    const la_ssize_t count = archive_read_data(c->archive, bytes, size);
    *got = (size_t)RF_MAX(count, 0);
    c->delivered += (double)*got;
    return check_progress(c, count < 0, err);
}

static void close_entry(void *state)
{
    cursor *c = state;
    free_cursor(c->owner->idle);
    c->owner->idle = c;
}

static rf_input *entry_input(const reading *r, const char *path, rf_byte_source bytes,
                             rf_error *err)
{
    char name[1024];
    snprintf(name, sizeof name, "%s (%s)", r->name, path);
    return rf_input_from_source(name, bytes, err);
}

static rf_status take_document(reading *r, cursor *c, const char *path, rf_error *err)
{
    const bool is_collection = rf_has_extension(path, ".sigmf-collection");
    if (!is_collection && !rf_has_extension(path, ".sigmf-meta"))
        return RF_OK;
    rf_input *in = entry_input(r, path, (rf_byte_source){read_entry, NULL, c}, err);
    json_t *document = in ? rf_json_read(in, err) : NULL;
    r->json_bytes += in ? rf_input_offset(in) : 0;
    rf_input_close(in);
    if (!document)
        return RF_FAILED;
    if (is_collection) {
        json_decref(r->collection);
        r->collection = document;
    } else {
        json_array_append_new(r->recordings,
                              json_pack("[oo]", json_string_nocheck(path), document));
    }
    if (json_array_size(r->recordings) > MAX_RECORDINGS || r->json_bytes > RF_MAX_JSON_BYTES)
        return rf_fail(err,
                       "%s: is past the limit of %d recordings or %d MiB of metadata; unpack it",
                       r->name, MAX_RECORDINGS, RF_MAX_JSON_BYTES >> 20);
    return RF_OK;
}

static rf_status collect_documents(reading *r, rf_error *err)
{
    cursor *c = open_cursor(r, err);
    rf_status status = c ? RF_OK : RF_FAILED;
    const char *path;
    while (status == RF_OK && (status = next_entry(c, &path, err)) == RF_OK)
        status = take_document(r, c, path, err);
    free_cursor(c);
    if (status == RF_END && !json_array_size(r->recordings))
        return rf_fail(err, "%s: is an archive without a .sigmf-meta file; unpack it first",
                       r->name);
    return status == RF_END ? RF_OK : status;
}

/* Frees the cursor unless it reaches that entry. */
static rf_status move_to(cursor *c, const char *wanted, rf_error *err)
{
    rf_status status = c ? RF_OK : RF_FAILED;
    const char *path;
    while (status == RF_OK && (status = next_entry(c, &path, err)) == RF_OK)
        if (!strcmp(path, wanted))
            return RF_OK;
    free_cursor(c);
    return status;
}

static rf_input *open_entry(reading *r, const char *wanted, rf_error *err)
{
    cursor *c = r->idle;
    r->idle = NULL;
    rf_status status = c ? move_to(c, wanted, err) : RF_END;
    if (status == RF_END)
        status = move_to(c = open_cursor(r, err), wanted, err);
    if (status == RF_OK)
        return entry_input(r, wanted, (rf_byte_source){read_entry, close_entry, c}, err);
    if (status == RF_END)
        rf_set_error(err, RF_FAILED, "%s: has metadata without samples: it lacks %s", r->name,
                     wanted);
    return NULL;
}

static rf_iq_file *open_recording(const rf_iq_source *source, const json_t *recording,
                                  rf_error *err)
{
    reading *r = source->state;
    const char *meta = json_string_value(json_array_get(recording, 0));
    json_t *document = json_array_get(recording, 1);
    const char *dataset = rf_json_text_at(json_object_get(document, "global"), "core:dataset");
    char *data =
        dataset ? rf_path_beside(meta, dataset, err) : rf_sigmf_sibling(meta, ".sigmf-data", err);
    rf_input *in = data ? open_entry(r, data, err) : NULL;
    free(data);
    rf_iq_file *file =
        in ? rf_iq_file_create(&rf_sigmf_format, rf_input_name(in), source->options, err) : NULL;
    if (!file) {
        rf_input_close(in);
        return NULL;
    }
    file->source.in = in;
    if (rf_sigmf_open_data(&file->source, document, file->name, err) == RF_OK)
        return file;
    rf_iq_file_close(file);
    return NULL;
}

static const json_t *find_recording(const reading *r, const char *name)
{
    size_t i;
    const json_t *recording;
    json_array_foreach (r->recordings, i, recording) {
        const char *leaf = rf_path_leaf(json_string_value(json_array_get(recording, 0)));
        const size_t length = (size_t)(rf_path_extension(leaf) - leaf);
        if (name && strlen(rf_path_leaf(name)) == length &&
            !strncmp(leaf, rf_path_leaf(name), length))
            return recording;
    }
    return NULL;
}

/* The recordings that the collection lists, or else all, as the channels of one. */
static rf_status open_as_channels(rf_iq_source *source, const json_t *streams, rf_error *err)
{
    reading *r = source->state;
    const size_t count = json_array_size(streams ? streams : r->recordings);
    const json_t *recordings[RF_MAX_ANTENNAS];
    if (count < 1 || count > RF_MAX_ANTENNAS)
        return rf_fail(err, "%s: must have 1 to %d recordings to join as channels", r->name,
                       RF_MAX_ANTENNAS);
    for (size_t i = 0; i < count; i++) {
        recordings[i] = streams ? find_recording(r, rf_sigmf_stream_name(streams, i))
                                : json_array_get(r->recordings, i);
        if (!recordings[i])
            return rf_fail(err, "%s: lacks recording %zu of its collection", r->name, i + 1);
    }
    if (!(r->current = rf_iq_file_create(&rf_joined_format, r->name, source->options, err)))
        return RF_FAILED;
    rf_iq_file *files[RF_MAX_ANTENNAS] = {0};
    for (size_t i = 0; i < count && (!i || files[i - 1]); i++)
        files[i] = open_recording(source, recordings[i], err);
    r->opened = json_array_size(r->recordings);
    return rf_iq_join(&r->current->source, files, count, err);
}

static rf_status open_next(rf_iq_source *source, rf_error *err)
{
    reading *r = source->state;
    const json_t *streams =
        rf_sigmf_list(json_object_get(r->collection, "collection"), "core:streams");
    rf_iq_file_close(r->current);
    r->current = NULL;
    if (streams || source->options->as_channels)
        RF_TRY(open_as_channels(source, streams, err));
    else if (!(r->current =
                   open_recording(source, json_array_get(r->recordings, r->opened++), err)))
        return RF_FAILED;
    rf_iq_info_assign(&source->info, &r->current->source.info);
    source->stored_type = r->current->source.stored_type;
    return RF_OK;
}

static rf_status open_source(rf_iq_source *source, rf_error *err)
{
    reading *r = source->state = rf_alloc(1, sizeof *r, err);
    if (!r || !(r->path = rf_input_as_path(source->in, err)))
        return RF_FAILED;
    r->name = rf_input_name(source->in);
    r->stored_bytes = (double)rf_input_stored_bytes(source->in);
    r->recordings = json_array();
    RF_TRY(collect_documents(r, err));
    RF_TRY(open_next(source, err));
    if (r->opened < json_array_size(r->recordings))
        rf_warn(err,
                "%s: its %zu recordings are read one after the other; if they are the antennas "
                "of one, add --as-channels",
                r->name, json_array_size(r->recordings));
    return RF_OK;
}

static rf_status next_event(rf_iq_source *source, rf_iq_event *event, rf_error *err)
{
    reading *r = source->state;
    const rf_status status = rf_iq_file_next(r->current, event, err);
    if (status != RF_END || r->opened == json_array_size(r->recordings))
        return status;
    *event = (rf_iq_event){.kind = RF_IQ_SOURCE};
    return open_next(source, err);
}

static void close_source(rf_iq_source *source)
{
    reading *r = source->state;
    rf_iq_file_close(r->current);
    free_cursor(r->idle);
    json_decref(r->recordings);
    json_decref(r->collection);
    free(r);
}

const rf_iq_format rf_sigmf_archive_format = {
    .name = "sigmf",
    .extensions = ".sigmf",
    .recognise = recognise_archive,
    .open = open_source,
    .next = next_event,
    .close = close_source,
    .marks_gaps = true,
    .create = rf_sigmf_archive_create,
    .write = rf_sigmf_archive_write,
    .finish = rf_sigmf_archive_finish,
};
