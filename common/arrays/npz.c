/* NumPy's .npz format: a zip archive of .npy files. */
#include <archive.h>
#include <archive_entry.h>
#include <locale.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "common/arrays/choice.h"
#include "common/arrays/formats.h"
#include "common/bytes.h"
#include "common/io/expansion.h"
#include "common/memory.h"

static const char extension[] = ".npy";
enum { EXTENSION_BYTES = sizeof extension - 1 };

typedef struct {
    const char *name, *path;
    struct archive *archive;
    rf_input *member; /* the current one, at its first element */
} npz_reader;

bool rf_npz_matches(const uint8_t *head, size_t size)
{
    enum { NAME_LENGTH_AT = 26, NAME_AT = 30 };
    if (size < NAME_AT || memcmp(head, "PK\3\4", 4) != 0)
        return false;
    const size_t end = NAME_AT + (size_t)rf_get_le(head + NAME_LENGTH_AT, 2);
    return end <= size && memcmp(head + end - EXTENSION_BYTES, extension, EXTENSION_BYTES) == 0;
}

static rf_status damaged(const npz_reader *npz, rf_error *err)
{
    const char *cause = archive_error_string(npz->archive);
    cause = cause ? cause : "no cause given";
    return rf_fail(err, "%s: is a damaged or cut .npz file (%.*s); copy or save it again",
                   npz->name, (int)strcspn(cause, "\n"), cause);
}

static rf_status read_member(void *state, void *bytes, size_t size, size_t *got, rf_error *err)
{
    const npz_reader *npz = state;
    const la_ssize_t result = archive_read_data(npz->archive, bytes, size);
    *got = (size_t)RF_MAX(result, 0);
    return result < 0 ? damaged(npz, err) : RF_OK;
}

static void close_archive(npz_reader *npz)
{
    rf_input_close(npz->member);
    archive_read_free(npz->archive);
    npz->member = NULL;
    npz->archive = NULL;
}

static rf_status rewind_archive(npz_reader *npz, rf_error *err)
{
    close_archive(npz);
    if (!(npz->archive = archive_read_new()))
        return rf_fail(err, "%s: out of memory", npz->name);
    archive_read_support_format_zip_seekable(npz->archive);
    return archive_read_open_filename(npz->archive, npz->path, 1 << 16) == ARCHIVE_OK
               ? RF_OK
               : damaged(npz, err);
}

/* Moves to the next member that is a numeric array. */
static rf_status next_array(npz_reader *npz, rf_array_form *form, rf_error *err)
{
    for (;;) {
        rf_input_close(npz->member);
        npz->member = NULL;
        struct archive_entry *entry;
        const int result = archive_read_next_header(npz->archive, &entry);
        if (result == ARCHIVE_EOF)
            return RF_END;
        const char *path = result == ARCHIVE_OK ? archive_entry_pathname(entry) : NULL;
        if (!path)
            return damaged(npz, err);
        if (!rf_has_extension(path, extension))
            continue;
        *form = (rf_array_form){0};
        snprintf(form->variable, sizeof form->variable, "%.*s",
                 (int)(strlen(path) - EXTENSION_BYTES), path);
        const rf_byte_source source = {.read = read_member, .state = npz};
        if (!(npz->member = rf_input_from_source(npz->name, source, err)))
            return RF_FAILED;
        bool not_numeric;
        const rf_status status = rf_npy_read_header(npz->member, form, &not_numeric, err);
        if (!not_numeric)
            return status;
    }
}

static rf_status list_members(npz_reader *npz, rf_store *store, rf_error *err)
{
    RF_TRY(rewind_archive(npz, err));
    for (size_t capacity = 0; store->variable_count <= RF_MAX_VARIABLES; store->variable_count++) {
        RF_TRY(rf_reserve(&store->variables, &capacity, store->variable_count + 1,
                          sizeof *store->variables, err));
        const rf_status status = next_array(npz, &store->variables[store->variable_count], err);
        if (status != RF_OK)
            return status == RF_END ? RF_OK : status;
    }
    return rf_fail(err, "%s: holds more than %d arrays; stack them into one", npz->name,
                   RF_MAX_VARIABLES);
}

static rf_status extract(npz_reader *npz, const char *variable, rf_store *store, rf_error *err)
{
    RF_TRY(list_members(npz, store, err));
    const size_t chosen = rf_choose_variable(npz->name, store->variables, store->variable_count,
                                             variable, store->option, err);
    if (chosen == store->variable_count)
        return RF_FAILED;
    RF_TRY(rewind_archive(npz, err));
    struct stat file;
    for (size_t i = 0; i <= chosen; i++)
        if (next_array(npz, &store->form, err) != RF_OK)
            return damaged(npz, err);
    store->form = store->variables[chosen];
    if (stat(npz->path, &file) == 0)
        RF_TRY(
            rf_check_expansion(npz->name, (double)file.st_size, rf_form_bytes(&store->form), err));
    return rf_store_copy(store, npz->member, err);
}

rf_status rf_npz_load(const char *path, const char *variable, rf_store *store, rf_error *err)
{
    npz_reader npz = {.name = store->name, .path = path};
    /* libarchive gives names in the thread's character set, and fails on those outside it. */
    const locale_t utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
    const locale_t usual = uselocale(utf8);
    const rf_status status = extract(&npz, variable, store, err);
    close_archive(&npz);
    uselocale(usual);
    if (utf8)
        freelocale(utf8);
    return status;
}
