#include "analysis/child.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common/memory.h"

enum { MOST_MESSAGE_BYTES = 1 << 16, COULD_NOT_RUN = 127, STREAMS = 3 };

/* The arrays go by the number of the standard stream, and hold -1 for what is closed. */
typedef struct {
    rf_child_streams streams;
    int ours[STREAMS], theirs[STREAMS];
    char *messages;
    size_t size;
} plumbing;

static void shut(int *descriptor)
{
    if (*descriptor >= 0)
        close(*descriptor);
    *descriptor = -1;
}

static bool lay_pipes(plumbing *p)
{
    for (int stream = p->streams.input ? 0 : 1; stream < STREAMS; stream++) {
        int ends[2];
        if (pipe2(ends, O_CLOEXEC) != 0)
            return false;
        p->ours[stream] = ends[stream == STDIN_FILENO];
        p->theirs[stream] = ends[stream != STDIN_FILENO];
    }
    return !p->streams.input || fcntl(p->ours[STDIN_FILENO], F_SETFL, O_NONBLOCK) == 0;
}

static _Noreturn void become(const char *const *argv, const plumbing *p)
{
    /* A long simulation must not outlive a parent that was killed. */
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    bool joined = true;
    for (int stream = 0; stream < STREAMS; stream++)
        joined &= p->theirs[stream] < 0 ||
                  (dup2(p->theirs[stream], stream) >= 0 && fcntl(stream, F_SETFD, 0) == 0);
    if (joined)
        execvp(argv[0], (char *const *)argv);
    const char *cause = strerror(errno);
    _exit(write(p->theirs[STDERR_FILENO], cause, strlen(cause)) < 0 ? EXIT_FAILURE : COULD_NOT_RUN);
}

static rf_status feed(plumbing *p, rf_error *err)
{
    const uint8_t *bytes;
    size_t got;
    uint64_t skipped;
    RF_TRY(rf_input_peek_some(p->streams.input, &bytes, &got, err));
    const ssize_t taken = got ? write(p->ours[STDIN_FILENO], bytes, got) : 0;
    if (taken == 0)
        shut(&p->ours[STDIN_FILENO]);
    if (taken <= 0)
        return RF_OK;
    if (p->streams.copy)
        rf_output_write(p->streams.copy, bytes, (size_t)taken, &(rf_error){0});
    return rf_input_skip(p->streams.input, (uint64_t)taken, &skipped, err);
}

/* Of a flood of messages it keeps the last part, where a failure's cause stands. */
static void collect(plumbing *p, int stream)
{
    char block[MOST_MESSAGE_BYTES / 2];
    const ssize_t got = read(p->ours[stream], block, sizeof block);
    if (got == 0 || (got < 0 && errno != EINTR))
        shut(&p->ours[stream]);
    if (got > 0 && stream == STDOUT_FILENO && p->streams.output)
        rf_output_write(p->streams.output, block, (size_t)got, &(rf_error){0});
    if (got <= 0 || stream == STDOUT_FILENO)
        return;
    const size_t kept = RF_MIN(p->size, MOST_MESSAGE_BYTES - (size_t)got);
    memmove(p->messages, p->messages + p->size - kept, kept);
    memcpy(p->messages + kept, block, (size_t)got);
    p->size = kept + (size_t)got;
}

/* The child's end of its input stays open here too, so that feeding a dead one is no SIGPIPE. */
static rf_status attend(plumbing *p, rf_error *err)
{
    shut(&p->theirs[STDOUT_FILENO]);
    shut(&p->theirs[STDERR_FILENO]);
    while (p->ours[STDOUT_FILENO] >= 0 || p->ours[STDERR_FILENO] >= 0) {
        struct pollfd ready[STREAMS];
        for (int stream = 0; stream < STREAMS; stream++)
            ready[stream] = (struct pollfd){p->ours[stream], stream ? POLLIN : POLLOUT, 0};
        poll(ready, STREAMS, -1);
        if (ready[STDERR_FILENO].revents)
            collect(p, STDERR_FILENO);
        else if (ready[STDOUT_FILENO].revents)
            collect(p, STDOUT_FILENO);
        else if (ready[STDIN_FILENO].revents)
            RF_TRY(feed(p, err));
    }
    return RF_OK;
}

static rf_status run(const char *const *argv, plumbing *p, rf_child_result *result, rf_error *err)
{
    signal(SIGCHLD, SIG_DFL); /* if it was inherited as ignored, there is no status to wait for */
    const pid_t child = lay_pipes(p) ? fork() : -1;
    if (child < 0)
        return rf_fail(err, "cannot run %s: %s", argv[0], strerror(errno));
    if (child == 0)
        become(argv, p);
    const rf_status status = attend(p, err);
    if (status != RF_OK)
        kill(child, SIGTERM);
    int how;
    while (waitpid(child, &how, 0) < 0)
        if (errno != EINTR)
            return rf_fail(err, "waiting for %s: %s", argv[0], strerror(errno));
    result->status = WIFEXITED(how) ? WEXITSTATUS(how) : 128 + WTERMSIG(how);
    if (result->status == COULD_NOT_RUN)
        return rf_fail(err, "cannot run %s: %s", argv[0], rf_child_last_words(result));
    return status;
}

rf_status rf_child_run(const char *const *argv, rf_child_streams streams, rf_child_result *result,
                       rf_error *err)
{
    *result = (rf_child_result){.messages = rf_alloc(MOST_MESSAGE_BYTES + 1, 1, err)};
    plumbing p = {streams, {-1, -1, -1}, {-1, -1, -1}, result->messages, 0};
    const rf_status status = result->messages ? run(argv, &p, result, err) : err->status;
    for (int stream = 0; stream < STREAMS; stream++) {
        shut(&p.ours[stream]);
        shut(&p.theirs[stream]);
    }
    return status;
}

const char *rf_child_last_words(rf_child_result *result)
{
    size_t length = strlen(result->messages);
    while (length > 0 && strchr(" \n", result->messages[length - 1]))
        result->messages[--length] = '\0';
    const char *newline = strrchr(result->messages, '\n');
    const char *line = newline ? newline + 1 : result->messages;
    return length > 0 ? line + strspn(line, " \t") : "it was killed, or ended without a word";
}
