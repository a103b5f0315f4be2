#include "common/io/input.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/interrupt.h"
#include "common/io/descriptor.h"
#include "common/io/spool.h"
#include "common/memory.h"

enum { FILL_BYTES = 1 << 16, PIPE_BYTES = 1 << 20 };

struct rf_input {
    char *name;
    rf_byte_source source;
    const rf_input *packed; /* which the source owns and unpacks; NULL if there is none */
    uint8_t *buffer;        /* RF_PEEK_BYTES, of which [start, end) wait to be delivered */
    size_t start, end;
    uint64_t offset;
    bool ended, is_pipe;
    int file; /* see rf_input_file */
    uint64_t file_size;
    bool name_is_path;
    char *copy;    /* made by rf_input_as_path */
    char *failure; /* repeated, since a caller that only probed may have dropped it */
};

/* Every regular file that was opened, so that no output replaces one. */
static struct {
    pthread_mutex_t lock;
    struct identity {
        dev_t device;
        ino_t inode;
    } * files;
    size_t count, capacity;
} opened = {.lock = PTHREAD_MUTEX_INITIALIZER};

static rf_status remember_opened(const struct stat *about, rf_error *err)
{
    pthread_mutex_lock(&opened.lock);
    const rf_status status =
        rf_reserve(&opened.files, &opened.capacity, opened.count + 1, sizeof *opened.files, err);
    if (status == RF_OK)
        opened.files[opened.count++] = (struct identity){about->st_dev, about->st_ino};
    pthread_mutex_unlock(&opened.lock);
    return status;
}

/* The shell has opened standard output already, so this is the last moment to spare the file. */
static rf_status protect_input(const char *name, const struct stat *about, rf_error *err)
{
    struct stat output;
    if (fstat(STDOUT_FILENO, &output) == 0 && output.st_dev == about->st_dev &&
        output.st_ino == about->st_ino)
        return rf_misuse(err, "%s: is also standard output; redirect that to another file", name);
    return remember_opened(about, err);
}

bool rf_is_an_input(const char *path)
{
    struct stat about;
    if (stat(path, &about) != 0)
        return false;
    bool found = false;
    pthread_mutex_lock(&opened.lock);
    for (size_t i = 0; i < opened.count; i++)
        found |= opened.files[i].device == about.st_dev && opened.files[i].inode == about.st_ino;
    pthread_mutex_unlock(&opened.lock);
    return found;
}

rf_input *rf_input_from_source(const char *name, rf_byte_source source, rf_error *err)
{
    rf_input *in = rf_alloc(1, sizeof *in, err);
    if (!in) {
        if (source.close)
            source.close(source.state);
        return NULL;
    }
    *in = (rf_input){.name = strdup(name), .source = source, .file = -1};
    in->buffer = malloc(RF_PEEK_BYTES);
    if (in->name && in->buffer)
        return in;
    rf_input_close(in);
    rf_set_error(err, RF_FAILED, "out of memory");
    return NULL;
}

void rf_input_close(rf_input *in)
{
    if (!in)
        return;
    if (in->source.close)
        in->source.close(in->source.state);
    rf_scratch_remove(in->copy);
    free(in->failure);
    free(in->buffer);
    free(in->name);
    free(in);
}

typedef struct {
    const uint8_t *at;
    size_t left;
} memory_source;

static rf_status memory_read(void *state, void *bytes, size_t size, size_t *got, rf_error *err)
{
    (void)err;
    memory_source *memory = state;
    *got = RF_MIN(size, memory->left);
    if (*got > 0) {
        memcpy(bytes, memory->at, *got);
        memory->at += *got;
        memory->left -= *got;
    }
    return RF_OK;
}

rf_input *rf_input_from_memory(const char *name, const void *bytes, size_t size, rf_error *err)
{
    memory_source *memory = rf_alloc(1, sizeof *memory, err);
    if (!memory)
        return NULL;
    *memory = (memory_source){bytes, size};
    return rf_input_from_source(name, (rf_byte_source){memory_read, free, memory}, err);
}

typedef struct {
    int fd;
    bool listening;
    char name[];
} file_source;

static rf_status file_read(void *state, void *bytes, size_t size, size_t *got, rf_error *err)
{
    const file_source *file = state;
    for (;;) {
        const ssize_t count = read(file->fd, bytes, size);
        if (count >= 0) {
            *got = (size_t)count;
            return RF_OK;
        }
        if (errno == EAGAIN)
            poll(&(struct pollfd){.fd = file->fd, .events = POLLIN}, 1, -1);
        else if (errno != EINTR)
            return rf_fail(err, "%s: cannot be read: %s", file->name, strerror(errno));
    }
}

static void file_close(void *state)
{
    file_source *file = state;
    if (file->listening)
        rf_interrupt_leave();
    close(file->fd);
    free(file);
}

static rf_status check_readable(int fd, const char *name, struct stat *about, rf_error *err)
{
    if (fd < 0 || fstat(fd, about) != 0)
        return rf_fail(err, "%s: %s; check the %s", name, strerror(errno),
                       errno == EACCES ? "permissions" : "path");
    if (S_ISDIR(about->st_mode))
        return rf_fail(err, "%s: is a folder; name a file in it", name);
    if (isatty(fd))
        return rf_misuse(err, "%s is a terminal; name a file, or pipe the data in", name);
    return RF_OK;
}

static rf_input *open_file(const char *path, bool protect, rf_error *err)
{
    const bool standard = !path || strcmp(path, "-") == 0;
    const char *name = standard ? "standard input" : path;
    const int fd =
        standard ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 3) : open(path, O_RDONLY | O_CLOEXEC);
    struct stat about;
    file_source *file = NULL;
    if (check_readable(fd, name, &about, err) != RF_OK ||
        (protect && S_ISREG(about.st_mode) && protect_input(name, &about, err) != RF_OK) ||
        !(file = rf_alloc(1, sizeof *file + strlen(name) + 1, err))) {
        if (fd >= 0)
            close(fd);
        return NULL;
    }
    file->fd = fd;
    memcpy(file->name, name, strlen(name) + 1);
    rf_input *in = rf_input_from_source(name, (rf_byte_source){file_read, file_close, file}, err);
    if (!in)
        return NULL;
    in->name_is_path = !standard;
    in->is_pipe = file->listening = S_ISFIFO(about.st_mode) || S_ISSOCK(about.st_mode);
    if (in->is_pipe) {
        rf_interrupt_listen();
        fcntl(fd, F_SETPIPE_SZ, PIPE_BYTES); /* fewer wake-ups; harmless if refused */
    } else if (S_ISREG(about.st_mode) && lseek(fd, 0, SEEK_CUR) == 0) {
        in->file = fd;
        in->file_size = (uint64_t)about.st_size;
    }
    return in;
}

rf_input *rf_input_open_packed(const char *path, rf_error *err)
{
    return open_file(path, true, err);
}

rf_input *rf_input_open_state(const char *path, rf_error *err)
{
    return open_file(path, false, err);
}

rf_input *rf_input_filter(rf_input *in, rf_byte_source filter, rf_error *err)
{
    rf_input *packed = rf_input_from_source(in->name, (rf_byte_source){0}, err);
    if (!packed)
        return NULL;
    packed->end = in->end - in->start;
    memcpy(packed->buffer, in->buffer + in->start, packed->end);
    packed->source = in->source;
    packed->ended = in->ended;
    in->source = filter;
    in->start = in->end = 0;
    in->offset = 0;
    in->file = -1;
    in->ended = false;
    in->packed = packed;
    return packed;
}

const char *rf_input_name(const rf_input *in)
{
    return in->name;
}

uint64_t rf_input_offset(const rf_input *in)
{
    return in->offset;
}

uint64_t rf_input_stored_bytes(const rf_input *in)
{
    return in->file >= 0 ? in->file_size : in->packed ? in->packed->offset : in->offset;
}

bool rf_input_is_pipe(const rf_input *in)
{
    return in->is_pipe;
}

int rf_input_file(const rf_input *in, uint64_t *size)
{
    if (size)
        *size = in->file_size;
    return in->file;
}

static rf_status pull(rf_input *in, void *bytes, size_t size, size_t *got, rf_error *err)
{
    *got = 0;
    if (in->failure)
        return rf_fail(err, "%s", in->failure);
    const rf_status status = in->source.read(in->source.state, bytes, size, got, err);
    if (status != RF_OK)
        in->failure = strdup(err->text);
    else if (*got == 0)
        in->ended = true;
    return status;
}

rf_status rf_input_peek(rf_input *in, size_t want, const uint8_t **bytes, size_t *got,
                        rf_error *err)
{
    want = RF_MIN(want, RF_PEEK_BYTES);
    *bytes = in->buffer;
    *got = 0;
    if (in->end - in->start < want && in->start > 0) {
        memmove(in->buffer, in->buffer + in->start, in->end - in->start);
        in->end -= in->start;
        in->start = 0;
    }
    while (in->end - in->start < want && !in->ended) {
        size_t added;
        const size_t room = RF_MIN(RF_MAX(want, FILL_BYTES), RF_PEEK_BYTES - in->end);
        RF_TRY(pull(in, in->buffer + in->end, room, &added, err));
        in->end += added;
    }
    *bytes = in->buffer + in->start;
    *got = RF_MIN(want, in->end - in->start);
    return RF_OK;
}

rf_status rf_input_peek_some(rf_input *in, const uint8_t **bytes, size_t *got, rf_error *err)
{
    RF_TRY(rf_input_peek(in, 1, bytes, got, err));
    *got = in->end - in->start;
    return RF_OK;
}

static void consume(rf_input *in, size_t count)
{
    in->start += count;
    in->offset += count;
}

rf_status rf_input_read(rf_input *in, void *bytes, size_t size, size_t *got, rf_error *err)
{
    for (*got = 0; *got < size && !(in->ended && in->start == in->end);) {
        uint8_t *to = (uint8_t *)bytes + *got;
        size_t count;
        if (in->start == in->end && size - *got >= FILL_BYTES / 8) {
            RF_TRY(pull(in, to, size - *got, &count, err)); /* large reads skip the buffer */
            in->offset += count;
        } else {
            const uint8_t *from;
            RF_TRY(rf_input_peek_some(in, &from, &count, err));
            count = RF_MIN(count, size - *got);
            memcpy(to, from, count);
            consume(in, count);
        }
        *got += count;
    }
    return RF_OK;
}

rf_status rf_input_skip(rf_input *in, uint64_t size, uint64_t *skipped, rf_error *err)
{
    for (*skipped = 0; *skipped < size;) {
        uint64_t count = size - *skipped;
        if (in->start == in->end && in->file >= 0 && in->offset < in->file_size &&
            count > FILL_BYTES) {
            count = RF_MIN(count, in->file_size - in->offset);
            if (lseek(in->file, (off_t)count, SEEK_CUR) < 0)
                return rf_fail(err, "%s: cannot be read: %s", in->name, strerror(errno));
            in->offset += count;
        } else {
            const uint8_t *bytes;
            size_t waiting;
            RF_TRY(rf_input_peek_some(in, &bytes, &waiting, err));
            if (waiting == 0)
                break;
            count = RF_MIN(count, waiting);
            consume(in, (size_t)count);
        }
        *skipped += count;
    }
    return RF_OK;
}

char *rf_input_read_all(rf_input *in, size_t limit, size_t *size, rf_error *err)
{
    char *all = NULL;
    size_t capacity = 0, got = FILL_BYTES;
    rf_status status = RF_OK;
    for (*size = 0; status == RF_OK && got == FILL_BYTES;) {
        status = rf_reserve(&all, &capacity, *size + FILL_BYTES + 1, 1, err);
        if (status == RF_OK)
            status = rf_input_read(in, all + *size, FILL_BYTES, &got, err);
        if (status == RF_OK && (*size += got) > limit)
            status = rf_fail(err, "%s: is longer than the %zu bytes that such a file may have",
                             in->name, limit);
    }
    if (status != RF_OK) {
        free(all);
        return NULL;
    }
    all[*size] = '\0';
    return all;
}

static rf_status copy_rest(rf_input *in, int fd, rf_error *err)
{
    for (;;) {
        const uint8_t *bytes;
        size_t got;
        RF_TRY(rf_input_peek_some(in, &bytes, &got, err));
        if (got == 0)
            return RF_OK;
        if (fd < 0 || !rf_write_fully(fd, bytes, got))
            return rf_scratch_failed(errno, err);
        consume(in, got);
    }
}

const char *rf_input_as_path(rf_input *in, rf_error *err)
{
    if (in->file >= 0 && in->name_is_path)
        return in->name;
    if (in->copy)
        return in->copy;
    if (!(in->copy = rf_scratch_create("", err)))
        return NULL;
    const int fd = open(in->copy, O_WRONLY | O_CLOEXEC);
    const rf_status status = copy_rest(in, fd, err);
    if (fd >= 0)
        close(fd);
    return status == RF_OK ? in->copy : NULL;
}

bool rf_signature_at(rf_input *in, size_t offset, const char *signature)
{
    const size_t length = strlen(signature);
    rf_error ignored = {0};
    const uint8_t *bytes;
    size_t got;
    return rf_input_peek(in, offset + length, &bytes, &got, &ignored) == RF_OK &&
           got >= offset + length && !memcmp(bytes + offset, signature, length);
}
