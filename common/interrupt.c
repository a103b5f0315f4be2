#include "common/interrupt.h"

#include <signal.h>
#include <stdatomic.h>
#include <stddef.h>
#include <unistd.h>

#include "common/memory.h"

static atomic_int listeners;
static atomic_bool interrupted, forgotten;
static const char *_Atomic doomed[256];

static void on_signal(int number)
{
    if (number == SIGINT && listeners > 0 && !atomic_exchange(&interrupted, true))
        return;
    for (size_t i = 0; i < RF_LENGTH(doomed); i++) {
        const char *path = doomed[i];
        if (path)
            unlink(path);
    }
    signal(number, SIG_DFL);
    raise(number);
}

void rf_interrupt_install(void)
{
    const struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
    /* SIGPIPE is taken even if the parent ignores it: a closed reader ends a writer quietly. */
    sigaction(SIGPIPE, &action, NULL);
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    struct sigaction hangup;
    if (sigaction(SIGHUP, NULL, &hangup) == 0 && hangup.sa_handler != SIG_IGN) /* nohup */
        sigaction(SIGHUP, &action, NULL);
    /* A file-size limit then shows as a failed write, like a full disk. */
    signal(SIGXFSZ, SIG_IGN);
}

void rf_interrupt_listen(void)
{
    listeners++;
}

void rf_interrupt_leave(void)
{
    if (--listeners == 0 && atomic_exchange(&interrupted, false))
        forgotten = true;
}

bool rf_interrupted(void)
{
    return interrupted;
}

bool rf_ever_interrupted(void)
{
    return interrupted || forgotten;
}

static void replace_doomed(const char *old, const char *new)
{
    for (size_t i = 0; i < RF_LENGTH(doomed); i++) {
        const char *expected = old;
        if (atomic_compare_exchange_strong(&doomed[i], &expected, new))
            return;
    }
}

void rf_remove_on_signal(const char *path)
{
    replace_doomed(NULL, path);
}

void rf_keep_on_signal(const char *path)
{
    replace_doomed(path, NULL);
}
