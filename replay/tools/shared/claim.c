#include "replay/tools/shared/claim.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/interrupt.h"
#include "common/io/paths.h"
#include "common/memory.h"

static char *lock_path(const char *checkpoint, rf_error *err)
{
    char *real = realpath(checkpoint, NULL);
    const char *path = real ? real : checkpoint, *leaf = rf_path_leaf(path);
    char *lock = rf_format(err, "%.*s.%s.lock", (int)(leaf - path), path, leaf);
    free(real);
    return lock;
}

/* A run that ended between the open and the lock has removed the file that was opened. */
static bool is_still_named(const rf_claim *claim)
{
    struct stat held, named;
    return fstat(claim->fd, &held) == 0 && stat(claim->path, &named) == 0 &&
           held.st_ino == named.st_ino;
}

/* False if another process has it. A folder that cannot be written is left for the save to name. */
static bool lock(rf_claim *claim)
{
    while ((claim->fd = open(claim->path, O_CREAT | O_RDWR | O_CLOEXEC, 0666)) >= 0) {
        const int failure = flock(claim->fd, LOCK_EX | LOCK_NB) == 0 ? 0 : errno;
        if (failure != EWOULDBLOCK && (failure || is_still_named(claim))) {
            rf_remove_on_signal(claim->path);
            return true;
        }
        close(claim->fd);
        if (failure)
            return false;
    }
    return true;
}

rf_status rf_claim_take(rf_claim *claim, const char *checkpoint, rf_error *err)
{
    *claim = (rf_claim){.fd = -1};
    struct stat about;
    if (!checkpoint || (stat(checkpoint, &about) == 0 && !S_ISREG(about.st_mode)))
        return RF_OK;
    if (!(claim->path = lock_path(checkpoint, err)))
        return RF_FAILED;
    if (lock(claim))
        return RF_OK;
    free(claim->path);
    return rf_fail(err,
                   "%s: is the checkpoint of a run that is under way; wait for it, or name another "
                   "file (in a shard's, {} stands for its number)",
                   checkpoint);
}

void rf_claim_release(rf_claim *claim)
{
    if (claim->fd >= 0) {
        rf_keep_on_signal(claim->path);
        unlink(claim->path);
        close(claim->fd);
    }
    free(claim->path);
}
