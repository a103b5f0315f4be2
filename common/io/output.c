#include "common/io/output.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "common/interrupt.h"
#include "common/io/descriptor.h"
#include "common/io/input.h"
#include "common/io/spool.h"
#include "common/memory.h"

enum { BUFFER_BYTES = 1 << 16 };

struct rf_output {
    char *name;
    char *target; /* the path to publish under, links followed; NULL if written directly */
    char *draft;  /* a hidden name beside it */
    bool named;   /* whether the draft exists under that name */
    bool is_scratch;
    int fd;
    int failure;                    /* errno of the first failed write */
    rf_progress_callback *progress; /* set if the text may reach the screen */
    size_t used;
    uint8_t buffer[BUFFER_BYTES];
};

bool rf_has_extension(const char *path, const char *extension)
{
    return path && strlen(path) >= strlen(extension) &&
           strcasecmp(path + strlen(path) - strlen(extension), extension) == 0;
}

static bool is_standard_output(const char *path)
{
    return !path || strcmp(path, "-") == 0 || strcmp(path, "/dev/stdout") == 0;
}

/* A file that exists is known by itself, and a new one by its folder and its name there. */
static const char *locate(const char *path, struct stat *about)
{
    if (is_standard_output(path))
        return fstat(STDOUT_FILENO, about) == 0 ? "" : NULL;
    if (stat(path, about) == 0)
        return "";
    const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
    char folder[PATH_MAX];
    snprintf(folder, sizeof folder, "%.*s.", (int)(name - path), path);
    return stat(folder, about) == 0 ? name : NULL;
}

bool rf_same_output(const char *one, const char *other)
{
    if (is_standard_output(one) && is_standard_output(other))
        return true;
    struct stat a, b;
    const char *a_name = locate(one, &a), *b_name = locate(other, &b);
    return a_name && b_name && !S_ISCHR(a.st_mode) && a.st_dev == b.st_dev &&
           a.st_ino == b.st_ino && strcmp(a_name, b_name) == 0;
}

static rf_status fail_with(const rf_output *out, int cause, rf_error *err)
{
    if (out->is_scratch)
        return rf_scratch_failed(cause, err);
    const bool full = cause == ENOSPC || cause == EDQUOT || cause == EFBIG;
    return rf_fail(err, "%s: cannot be written: %s; %s", out->name, strerror(cause),
                   full              ? "free some space, or write elsewhere"
                   : cause == ENOENT ? "create its folder first"
                                     : "choose another place");
}

static rf_status refuse_input(const rf_output *out, rf_error *err)
{
    if (rf_is_an_input(out->target))
        return rf_misuse(err, "%s: is also an input; choose another name for the output",
                         out->name);
    return RF_OK;
}

/* A file without a name leaves nothing behind, even after kill -9. Naming it needs /proc. */
static rf_status open_draft(rf_output *out, rf_error *err)
{
    static _Atomic unsigned serial;
    char *copy = rf_format(err, "%s", out->target);
    if (!copy)
        return RF_FAILED;
    const char *folder = dirname(copy);
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    out->draft = rf_format(err, "%s/.refade-%d-%lx-%u", folder, getpid(), now.tv_nsec, serial++);
    if (access("/proc/self/fd", X_OK) == 0)
        out->fd = open(folder, O_TMPFILE | O_WRONLY | O_CLOEXEC, 0666);
    free(copy);
    if (!out->draft)
        return RF_FAILED;
    rf_remove_on_signal(out->draft);
    if (out->fd < 0) {
        out->fd = open(out->draft, O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, 0666);
        out->named = out->fd >= 0;
    }
    return out->fd >= 0 ? RF_OK : fail_with(out, errno, err);
}

/* Opened anew, to have a position of its own. */
static rf_status open_scratch(rf_output *out, rf_error *err)
{
    char handle[64];
    snprintf(handle, sizeof handle, "/proc/self/fd/%d", rf_scratch_descriptor(out->name));
    out->is_scratch = true;
    out->fd = open(handle, O_WRONLY | O_TRUNC | O_CLOEXEC);
    return out->fd >= 0 ? RF_OK : fail_with(out, errno, err);
}

static rf_status open_path(rf_output *out, rf_error *err)
{
    if (rf_scratch_descriptor(out->name) >= 0)
        return open_scratch(out, err);
    struct stat about;
    const bool exists = stat(out->name, &about) == 0;
    if (exists && !S_ISREG(about.st_mode)) {
        out->fd = open(out->name, O_WRONLY | O_CLOEXEC);
        return out->fd >= 0 ? RF_OK : fail_with(out, errno, err);
    }
    if (exists ? access(out->name, W_OK) != 0 : errno != ENOENT)
        return fail_with(out, errno, err);
    out->target = exists ? realpath(out->name, NULL) : strdup(out->name);
    if (!out->target)
        return fail_with(out, errno, err);
    RF_TRY(refuse_input(out, err));
    RF_TRY(open_draft(out, err));
    if (exists)
        fchmod(out->fd, about.st_mode & 0777);
    return RF_OK;
}

rf_output *rf_output_open(const char *path, rf_output_kind kind, rf_error *err)
{
    rf_output *out = rf_alloc(1, sizeof *out, err);
    if (!out)
        return NULL;
    const bool standard = is_standard_output(path);
    out->fd = standard ? STDOUT_FILENO : -1;
    out->name = rf_format(err, "%s", standard ? "standard output" : path);
    rf_status status = !out->name ? RF_FAILED : standard ? RF_OK : open_path(out, err);
    if (status == RF_OK && kind == RF_OUTPUT_BINARY && isatty(out->fd))
        status = rf_misuse(err,
                           "%s is a terminal and the output is binary; pipe it into another "
                           "tool, or name a file with -o",
                           out->name);
    struct stat about;
    if (kind == RF_OUTPUT_TEXT && fstat(out->fd, &about) == 0 && !S_ISREG(about.st_mode))
        out->progress = err->progress;
    if (status == RF_OK)
        return out;
    rf_output_close(out, status, err);
    return NULL;
}

static void write_through(rf_output *out, const void *bytes, size_t size)
{
    if (out->progress && size > 0)
        out->progress(""); /* a status line would be mixed into it */
    if (!out->failure && !rf_write_fully(out->fd, bytes, size))
        out->failure = errno;
}

static void drain(rf_output *out)
{
    write_through(out, out->buffer, out->used);
    out->used = 0;
}

static void put(rf_output *out, const void *bytes, size_t size)
{
    if (out->used + size > BUFFER_BYTES || size >= BUFFER_BYTES / 2)
        drain(out);
    if (size >= BUFFER_BYTES / 2) {
        write_through(out, bytes, size);
    } else if (size > 0) {
        memcpy(out->buffer + out->used, bytes, size);
        out->used += size;
    }
}

rf_status rf_output_write(rf_output *out, const void *bytes, size_t size, rf_error *err)
{
    put(out, bytes, size);
    return out->failure ? fail_with(out, out->failure, err) : RF_OK;
}

void rf_output_print(rf_output *out, const char *format, ...)
{
    char *text;
    va_list arguments;
    va_start(arguments, format);
    const int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    if (length < 0) {
        out->failure = ENOMEM;
        return;
    }
    put(out, text, (size_t)length);
    free(text);
}

rf_status rf_output_flush(rf_output *out, rf_error *err)
{
    drain(out);
    return out->failure ? fail_with(out, out->failure, err) : RF_OK;
}

rf_status rf_output_sync(rf_output *out, rf_error *err)
{
    RF_TRY(rf_output_flush(out, err));
    return out->target && fdatasync(out->fd) != 0 ? fail_with(out, errno, err) : RF_OK;
}

rf_status rf_output_copy(rf_output *out, const char *path, rf_error *err)
{
    const int fd = open(path, O_RDONLY | O_CLOEXEC);
    ssize_t got = -1;
    drain(out);
    while (fd >= 0 && !out->failure && (got = read(fd, out->buffer, BUFFER_BYTES)) > 0)
        write_through(out, out->buffer, (size_t)got);
    const rf_status status = got < 0 && !out->failure
                                 ? rf_fail(err, "%s: cannot be read: %s", path, strerror(errno))
                                 : rf_output_flush(out, err);
    if (fd >= 0)
        close(fd);
    return status;
}

bool rf_output_can_patch(const rf_output *out)
{
    return out->target || out->is_scratch;
}

rf_status rf_output_patch(rf_output *out, uint64_t offset, const void *bytes, size_t size,
                          rf_error *err)
{
    RF_TRY(rf_output_flush(out, err));
    if (lseek(out->fd, (off_t)offset, SEEK_SET) < 0 || !rf_write_fully(out->fd, bytes, size) ||
        lseek(out->fd, 0, SEEK_END) < 0)
        return fail_with(out, errno, err);
    return RF_OK;
}

bool rf_output_is_terminal(const rf_output *out)
{
    return isatty(out->fd);
}

const char *rf_output_name(const rf_output *out)
{
    return out->name;
}

static rf_status publish(rf_output *out, rf_error *err)
{
    RF_TRY(refuse_input(out, err));
    if (!out->named) {
        char handle[64];
        snprintf(handle, sizeof handle, "/proc/self/fd/%d", out->fd);
        if (linkat(AT_FDCWD, handle, AT_FDCWD, out->draft, AT_SYMLINK_FOLLOW) != 0)
            return fail_with(out, errno, err);
        out->named = true;
    }
    /* Network file systems report a full disk only on closing. */
    const int closed = close(out->fd);
    out->fd = -1;
    if (closed != 0 || rename(out->draft, out->target) != 0)
        return fail_with(out, errno, err);
    out->named = false;
    return RF_OK;
}

rf_status rf_output_close(rf_output *out, rf_status status, rf_error *err)
{
    if (!out)
        return status;
    if (status == RF_OK)
        status = rf_output_flush(out, err);
    if (status == RF_OK && out->target)
        status = publish(out, err);
    if (out->fd >= 0 && out->fd != STDOUT_FILENO)
        close(out->fd);
    if (out->named)
        unlink(out->draft);
    if (out->draft)
        rf_keep_on_signal(out->draft);
    free(out->draft);
    free(out->target);
    free(out->name);
    free(out);
    return status;
}
