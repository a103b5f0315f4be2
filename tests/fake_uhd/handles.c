/* The C wrapper's own behaviour: error texts, the one-thread rule, and the small value objects. */
#include <math.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "tests/fake_uhd/fake.h"

fake_radio radio = {
    .lock = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER, .origin = -1};

static const char *_Atomic global_error = "None";

void misuse(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fputs("fake UHD: misuse: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    _exit(EXIT_MISUSE); /* since `capture` would survive an abort */
}

void log_call(const char *format, ...)
{
    const char *path = getenv("FAKE_UHD_LOG");
    FILE *log = path ? fopen(path, "a") : NULL;
    if (!log)
        return;
    va_list arguments;
    va_start(arguments, format);
    vfprintf(log, format, arguments);
    fputc('\n', log);
    va_end(arguments);
    fclose(log);
}

void *new_handle(size_t size)
{
    void *made = calloc(1, size);
    if (!made)
        abort();
    set_global_error(UHD_ERROR_NONE, NULL);
    return made;
}

void enter(void *any_handle)
{
    handle *h = any_handle;
    if (!h)
        misuse("a NULL handle");
    if (atomic_exchange(&h->busy, true))
        misuse("two threads are in one handle");
    pthread_mutex_lock(&radio.lock);
}

void abort_if_unplugged(void)
{
    if (radio.unplugged)
        abort();
}

void break_down(const char *how)
{
    if (!strcmp(how, "abort"))
        abort();
    if (!strcmp(how, "crash"))
        raise(SIGSEGV);
    if (!strcmp(how, "hang"))
        pthread_mutex_unlock(&radio.lock);
    while (!strcmp(how, "hang"))
        pause();
}

uhd_error leave(void *any_handle, uhd_error code, const char *error)
{
    handle *h = any_handle;
    pthread_cond_broadcast(&radio.changed);
    pthread_mutex_unlock(&radio.lock);
    snprintf(h->error, sizeof h->error, "%s", code ? error : "None");
    h->busy = false;
    return set_global_error(code, error);
}

/* Any call that succeeds wipes the text of the last one that failed. */
uhd_error set_global_error(uhd_error code, const char *error)
{
    global_error = code ? error : "None";
    return code;
}

/* As strncpy, a text that fills the buffer is not terminated. */
uhd_error copy_text(char *out, size_t size, const char *text)
{
    memset(out, 0, size);
    memcpy(out, text, strnlen(text, size));
    return set_global_error(UHD_ERROR_NONE, NULL);
}

int64_t tick_from(int64_t seconds, double fraction)
{
    if (!(fraction >= 0 && fraction < 1))
        misuse("a fraction of a second of %g", fraction);
    return llround(((double)(seconds - (int64_t)scripted_value("epoch", 0)) + fraction) *
                   radio.clock);
}

void tick_to(int64_t tick, int64_t *seconds, double *fraction)
{
    const double whole = floor((double)tick / radio.clock);
    *seconds = (int64_t)scripted_value("epoch", 0) + (int64_t)whole;
    *fraction = ((double)tick - whole * radio.clock) / radio.clock;
}

int64_t decimation(const frontend *side)
{
    return llround(radio.clock / side->rate);
}

uhd_error uhd_get_last_error(char *out, size_t size)
{
    return copy_text(out, size, global_error);
}

uhd_error uhd_get_version_string(char *out, size_t size)
{
    return copy_text(out, size, "fake");
}

uhd_error uhd_set_thread_priority(float priority, bool realtime)
{
    log_call("set_thread_priority %g %d", priority, realtime);
    return set_global_error(UHD_ERROR_OS, "error in pthread_setschedparam");
}

#define MAKE(name, type)                                                                           \
    uhd_error name##_make(name##_handle *h)                                                        \
    {                                                                                              \
        *h = new_handle(sizeof(struct type));                                                      \
        return UHD_ERROR_NONE;                                                                     \
    }
#define FREE(name)                                                                                 \
    uhd_error name##_free(name##_handle *h)                                                        \
    {                                                                                              \
        free(*h);                                                                                  \
        *h = NULL;                                                                                 \
        return set_global_error(UHD_ERROR_NONE, NULL);                                             \
    }
#define LAST_ERROR(name)                                                                           \
    uhd_error name##_last_error(name##_handle h, char *out, size_t size)                           \
    {                                                                                              \
        if (!h)                                                                                    \
            misuse(#name "_last_error without a handle");                                          \
        return copy_text(out, size, h->base.error);                                                \
    }

MAKE(uhd_rx_streamer, uhd_rx_streamer)
MAKE(uhd_tx_streamer, uhd_tx_streamer)
MAKE(uhd_rx_metadata, uhd_rx_metadata_t)
MAKE(uhd_async_metadata, uhd_async_metadata_t)
MAKE(uhd_sensor_value, uhd_sensor_value_t)
MAKE(uhd_string_vector, uhd_string_vector_t)
FREE(uhd_rx_metadata)
FREE(uhd_tx_metadata)
FREE(uhd_async_metadata)
FREE(uhd_string_vector)
FREE(uhd_subdev_spec)
LAST_ERROR(uhd_usrp)
LAST_ERROR(uhd_rx_streamer)
LAST_ERROR(uhd_tx_streamer)

uhd_error uhd_sensor_value_to_bool(uhd_sensor_value_handle h, bool *value)
{
    if (h->dangling)
        misuse("a sensor value is used after its query failed");
    *value = h->value;
    return UHD_ERROR_NONE;
}

uhd_error uhd_sensor_value_free(uhd_sensor_value_handle *h)
{
    if ((*h)->dangling)
        misuse("a sensor value is freed after its query failed");
    free(*h);
    *h = NULL;
    return UHD_ERROR_NONE;
}

uhd_error uhd_string_vector_size(uhd_string_vector_handle h, size_t *size)
{
    *size = h->count;
    return UHD_ERROR_NONE;
}

uhd_error uhd_string_vector_at(uhd_string_vector_handle h, size_t index, char *out, size_t size)
{
    return index < h->count ? copy_text(out, size, h->items[index]) : UHD_ERROR_STDEXCEPT;
}

uhd_error uhd_subdev_spec_make(uhd_subdev_spec_handle *h, const char *markup)
{
    const bool both = !strcmp(markup, "A:A A:B"), second = !strcmp(markup, "A:B");
    if (!both && !second && strcmp(markup, "A:A") != 0)
        misuse("a B210 has no subdevices '%s'", markup);
    *h = new_handle(sizeof **h);
    **h = (struct uhd_subdev_spec_t){.lanes = both ? 2 : 1, .first_port = second};
    return UHD_ERROR_NONE;
}
