#include "common/io/spool.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include "common/interrupt.h"
#include "common/io/descriptor.h"
#include "common/memory.h"

/* Spelt so that a user's own path to a descriptor is not taken for a scratch file. */
#define SCRATCH_FOLDER "/proc/self/./fd/"

enum { MEMORY_BYTES = 16 << 20, PENDING_BYTES = 1 << 18, WINDOW_BYTES = 1 << 14, WINDOWS = 4 };

struct rf_spool {
    uint8_t *memory; /* everything, or once there is a file, what has yet to go there */
    size_t used, capacity;
    uint64_t size;
    int fd;
    void *map;
    uint64_t number; /* from 1; unlike its address, never that of a later spool */
};

/* What one thread has read ahead in a file that is too large to map. */
typedef struct {
    uint64_t spool, last; /* whose bytes these are, and the offset last asked for */
    uint64_t from, to;
    uint8_t bytes[WINDOW_BYTES];
} window;

static const char *temporary_folder(void)
{
    const char *folder = getenv("TMPDIR");
    return folder && *folder ? folder : "/tmp";
}

rf_status rf_scratch_failed(int cause, rf_error *err)
{
    return rf_fail(err, "%s: " RF_NO_ROOM ": %s; set TMPDIR to a folder with room",
                   temporary_folder(), strerror(cause));
}

/* Not every file system has O_TMPFILE. */
static int open_nameless(void)
{
    int fd = open(temporary_folder(), O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);
    char name[PATH_MAX];
    snprintf(name, sizeof name, "%s/refade-XXXXXX", temporary_folder());
    if (fd < 0 && (fd = mkostemp(name, O_CLOEXEC)) >= 0)
        unlink(name);
    return fd;
}

static char *create_named(const char *extension, rf_error *err)
{
    char *path = rf_format(err, "%s/refade-XXXXXX%s", temporary_folder(), extension);
    if (!path)
        return NULL;
    const int fd = mkstemps(path, (int)strlen(extension));
    if (fd < 0) {
        rf_scratch_failed(errno, err);
        free(path);
        return NULL;
    }
    rf_remove_on_signal(path);
    close(fd);
    return path;
}

char *rf_scratch_create(const char *extension, rf_error *err)
{
    if (access(SCRATCH_FOLDER, X_OK) != 0)
        return create_named(extension, err);
    const int opened = open_nameless();
    /* Clear of the standard streams, which a child replaces, even if we were started without. */
    const int fd = opened < 0 ? -1 : fcntl(opened, F_DUPFD, STDERR_FILENO + 1);
    if (fd < 0)
        rf_scratch_failed(errno, err);
    if (opened >= 0)
        close(opened);
    char *path = fd < 0 ? NULL : rf_format(err, SCRATCH_FOLDER "%d", fd);
    if (!path && fd >= 0)
        close(fd);
    return path;
}

int rf_scratch_descriptor(const char *path)
{
    const size_t length = strlen(SCRATCH_FOLDER);
    return strncmp(path, SCRATCH_FOLDER, length) == 0 ? (int)strtol(path + length, NULL, 10) : -1;
}

void rf_scratch_remove(char *path)
{
    if (path && rf_scratch_descriptor(path) >= 0) {
        close(rf_scratch_descriptor(path));
    } else if (path) {
        unlink(path);
        rf_keep_on_signal(path);
    }
    free(path);
}

rf_spool *rf_spool_create(rf_error *err)
{
    static atomic_uint_fast64_t created;
    rf_spool *spool = rf_alloc(1, sizeof *spool, err);
    if (spool)
        *spool = (rf_spool){.fd = -1, .number = ++created};
    return spool;
}

void rf_spool_free(rf_spool *spool)
{
    if (!spool)
        return;
    if (spool->map)
        munmap(spool->map, (size_t)spool->size);
    if (spool->fd >= 0)
        close(spool->fd);
    free(spool->memory);
    free(spool);
}

static rf_status spill(rf_spool *spool, rf_error *err)
{
    if (spool->fd < 0)
        spool->fd = open_nameless();
    if (spool->fd < 0 || !rf_write_fully(spool->fd, spool->memory, spool->used))
        return rf_scratch_failed(errno, err);
    spool->used = 0;
    if (spool->capacity > (size_t)2 * PENDING_BYTES) {
        free(spool->memory);
        spool->memory = NULL;
        spool->capacity = 0;
    }
    return RF_OK;
}

rf_status rf_spool_append(rf_spool *spool, const void *bytes, size_t size, rf_error *err)
{
    if (size == 0)
        return RF_OK;
    if (spool->used + size > (spool->fd < 0 ? MEMORY_BYTES : PENDING_BYTES))
        RF_TRY(spill(spool, err));
    if (spool->fd >= 0 && size > PENDING_BYTES) {
        if (!rf_write_fully(spool->fd, bytes, size))
            return rf_scratch_failed(errno, err);
    } else {
        RF_TRY(rf_reserve(&spool->memory, &spool->capacity, spool->used + size, 1, err));
        memcpy(spool->memory + spool->used, bytes, size);
        spool->used += size;
    }
    spool->size += size;
    return RF_OK;
}

uint64_t rf_spool_size(const rf_spool *spool)
{
    return spool->size;
}

/* Under a limit on address space, a mapping must leave room for everything else. */
static bool worth_mapping(uint64_t size)
{
    struct rlimit limit;
    return getrlimit(RLIMIT_AS, &limit) != 0 || size < limit.rlim_cur / 8;
}

rf_status rf_spool_seal(rf_spool *spool, rf_error *err)
{
    if (spool->fd < 0 || spool->map)
        return RF_OK;
    RF_TRY(spill(spool, err));
    if (worth_mapping(spool->size)) {
        void *map = mmap(NULL, (size_t)spool->size, PROT_READ, MAP_SHARED, spool->fd, 0);
        spool->map = map == MAP_FAILED ? NULL : map;
    }
    return RF_OK;
}

const void *rf_spool_all(const rf_spool *spool)
{
    return spool->fd < 0 ? spool->memory : spool->map;
}

static void read_at(const rf_spool *spool, uint64_t offset, void *bytes, size_t size)
{
    if (!rf_read_fully_at(spool->fd, offset, bytes, size))
        raise(SIGBUS);
}

/* A pass in order would spend its time on a system call for each item, so it reads ahead. Items
 * drawn at random do not. */
static void read_unmapped(const rf_spool *spool, uint64_t offset, void *bytes, size_t size)
{
    static _Thread_local window windows[WINDOWS];
    window *w = &windows[spool->number % WINDOWS];
    const bool in_order = w->spool == spool->number && offset - w->last < WINDOW_BYTES / 4;
    if (w->spool != spool->number)
        w->from = w->to = 0;
    w->spool = spool->number;
    w->last = offset;
    if (offset < w->from || offset + size > w->to) {
        if (!in_order || size > WINDOW_BYTES / 4) {
            read_at(spool, offset, bytes, size);
            return;
        }
        w->from = offset;
        w->to = RF_MIN(offset + WINDOW_BYTES, spool->size);
        read_at(spool, offset, w->bytes, (size_t)(w->to - offset));
    }
    memcpy(bytes, w->bytes + (offset - w->from), size);
}

/* The pages of a mapped file count as resident once touched. A pass in order gives back those that
 * it has left behind; they stay in the system's cache. */
static void release_behind(const rf_spool *spool, uint64_t offset)
{
    enum { PART_BYTES = 1 << 22, STRIDE_BYTES = 1 << 17 };
    static _Thread_local uint64_t last[16];
    uint64_t *before = &last[spool->number % RF_LENGTH(last)];
    if ((offset ^ *before) >= PART_BYTES && offset - *before < STRIDE_BYTES)
        madvise((uint8_t *)spool->map + *before / PART_BYTES * PART_BYTES, PART_BYTES,
                MADV_DONTNEED);
    *before = offset;
}

const void *rf_spool_view(const rf_spool *spool, uint64_t offset, size_t size, void *scratch)
{
    const uint8_t *all = rf_spool_all(spool);
    if (spool->map)
        release_behind(spool, offset);
    if (all)
        return all + offset;
    read_unmapped(spool, offset, scratch, size);
    return scratch;
}
