#include "capture/iq/members/live_file.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <string.h>
#include <unistd.h>

#include "common/memory.h"
#include "common/threads.h"

struct rf_live_file {
    const char *path;
    int descriptor;
    off_t size;
    pthread_t flusher;
    sem_t flush_wanted;
    double last_flush;
    atomic_bool closing;
    atomic_int flush_error;
};

/* Some file systems cannot flush, which is no reason to give up a capture. */
static void flush(rf_live_file *file)
{
    if (fdatasync(file->descriptor) != 0 && errno != EINVAL && errno != ENOTSUP)
        file->flush_error = errno;
}

/* Without this, a power cut could take the file's name and with it the whole file. */
static void flush_folder(const char *path)
{
    char *copy = strdup(path);
    const int folder = copy ? open(dirname(copy), O_RDONLY | O_DIRECTORY | O_CLOEXEC) : -1;
    if (folder >= 0) {
        fsync(folder);
        close(folder);
    }
    free(copy);
}

static void *keep_flushing(void *argument)
{
    rf_live_file *file = argument;
    flush_folder(file->path);
    for (bool last = false; !last;) {
        sem_wait(&file->flush_wanted);
        last = file->closing;
        flush(file);
    }
    return NULL;
}

rf_live_file *rf_live_file_create(const char *path, rf_error *err)
{
    rf_live_file *file = rf_alloc(1, sizeof *file, err);
    if (!file)
        return NULL;
    file->path = path;
    file->last_flush = rf_seconds();
    sem_init(&file->flush_wanted, 0, 0);
    file->descriptor = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    const int problem =
        file->descriptor < 0 ? errno : pthread_create(&file->flusher, NULL, keep_flushing, file);
    if (!problem)
        return file;
    if (file->descriptor >= 0) {
        close(file->descriptor);
        unlink(path);
    }
    rf_set_error(err, RF_FAILED, "%s: cannot create it: %s", path, strerror(problem));
    free(file);
    return NULL;
}

static rf_status write_failed(const rf_live_file *file, int problem, rf_error *err)
{
    return rf_fail(err, "%s: %s; the %.1f MB written until then can be read", file->path,
                   strerror(problem), (double)file->size / 1e6);
}

rf_status rf_live_file_append(rf_live_file *file, const void *bytes, size_t size, rf_error *err)
{
    if (file->flush_error)
        return write_failed(file, file->flush_error, err);
    for (size_t done = 0; done < size;) {
        const ssize_t wrote = pwrite(file->descriptor, (const char *)bytes + done, size - done,
                                     file->size + (off_t)done);
        if (wrote < 0 && errno != EINTR) {
            const int problem = errno;
            if (ftruncate(file->descriptor, file->size) != 0)
                file->flush_error = errno;
            return write_failed(file, problem, err);
        }
        done += (size_t)RF_MAX(wrote, 0);
    }
    file->size += (off_t)size;
    if (rf_seconds() - file->last_flush >= 1) {
        file->last_flush = rf_seconds();
        sem_post(&file->flush_wanted);
    }
    return RF_OK;
}

rf_status rf_live_file_close(rf_live_file *file, rf_status status, rf_error *err)
{
    if (!file)
        return status;
    file->closing = true;
    sem_post(&file->flush_wanted);
    pthread_join(file->flusher, NULL);
    if (close(file->descriptor) != 0)
        file->flush_error = errno;
    if (status == RF_OK && file->flush_error)
        status = rf_fail(err, "%s: %s; check what reached the disk with refade iq --verify",
                         file->path, strerror(file->flush_error));
    sem_destroy(&file->flush_wanted);
    free(file);
    return status;
}
