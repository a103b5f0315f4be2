/* The transmit streamer, its faults, and the clock that it holds back. */
#include <math.h>
#include <string.h>

#include "tests/fake_uhd/fake.h"

#define IMPATIENCE_SECONDS 0.005
#define DEADLOCK_SECONDS 120.0
#define BRIEF_SECONDS 0.002 /* of real time, in place of a caller's timeout */

static bool in_burst, dead;

static struct timespec real_time_in(double seconds)
{
    struct timespec until;
    timespec_get(&until, TIME_UTC);
    const int64_t nanoseconds = until.tv_nsec + (int64_t)(seconds * 1e9);
    until.tv_sec += nanoseconds / 1000000000;
    until.tv_nsec = nanoseconds % 1000000000;
    return until;
}

/* False if the deadline passes. */
static bool wait_for_change(struct timespec until)
{
    pthread_cond_broadcast(&radio.changed);
    return !pthread_cond_timedwait(&radio.changed, &radio.lock, &until);
}

static void post(uhd_async_metadata_event_code_t code, int64_t tick)
{
    for (size_t channel = 0; channel < radio.tx.streamed; channel++) {
        if (radio.event_count == MAX_EVENTS)
            memmove(radio.events, radio.events + 1, --radio.event_count * sizeof *radio.events);
        radio.events[radio.event_count++] = (async_event){code, channel, tick};
    }
}

static void fall_silent_until(int64_t tick)
{
    const int64_t step = decimation(&radio.tx), end = (tick + step - 1) / step;
    int64_t index = radio.supplied / step;
    for (index = index > end - HISTORY ? index : end - HISTORY; index < end; index++)
        radio.air[0][index % HISTORY] = radio.air[1][index % HISTORY] = 0;
    radio.supplied = radio.supplied > end * step ? radio.supplied : end * step;
}

static void set_clock(int64_t tick)
{
    if (tick <= radio.now)
        return;
    if (scripted("paced")) {
        const struct timespec pause = {
            0, (long)fmin((double)(tick - radio.now) / radio.clock * 1e9, 9e8)};
        pthread_mutex_unlock(&radio.lock);
        nanosleep(&pause, NULL);
        pthread_mutex_lock(&radio.lock);
    }
    radio.now = tick;
    if (!radio.tx.streamed || tick <= radio.supplied)
        return;
    if (radio.running) {
        post(UHD_ASYNC_METADATA_EVENT_CODE_UNDERFLOW, radio.supplied);
        radio.dry = true;
    }
    radio.running = false;
    fall_silent_until(tick);
}

static int64_t clock_limit(void)
{
    if (!radio.tx.streamed || radio.released || radio.unplugged)
        return INT64_MAX;
    const int64_t limit =
        radio.supplied > radio.stalled_until ? radio.supplied : radio.stalled_until;
    return limit > radio.wanted_start ? limit : radio.wanted_start;
}

void advance_clock(int64_t tick)
{
    const bool impatient = scripted("impatient");
    const struct timespec deadline =
        real_time_in(impatient ? IMPATIENCE_SECONDS : DEADLOCK_SECONDS);
    while (clock_limit() < tick) {
        set_clock(clock_limit());
        if (clock_limit() > radio.now || wait_for_change(deadline))
            continue;
        if (impatient)
            break;
        misuse("the transmitter neither sends nor waits for the end of its burst");
    }
    set_clock(tick);
}

/* Whether the FIFO takes a packet that starts at this tick. */
static bool make_room(int64_t tick)
{
    const int64_t needed = tick - TX_FIFO * decimation(&radio.tx);
    const int64_t until = needed > radio.stalled_until ? needed : radio.stalled_until;
    if (!radio.rx.streamed)
        set_clock(until);
    radio.wanted_start = tick;
    const struct timespec deadline = real_time_in(BRIEF_SECONDS);
    while (radio.now < until && !radio.unplugged)
        if (!wait_for_change(deadline))
            return false;
    return !radio.unplugged && !dead;
}

/* Returns false if the packet that starts at this tick is lost. */
static bool play_faults(int64_t tick)
{
    script_item *fault =
        next_fault(radio.rx.streamed ? "underflow tx-drop tx-hang"
                                     : "underflow tx-drop unplug dead abort crash hang");
    if (fault_tick(fault) > tick)
        return true;
    fault->happened = true;
    radio.released |= !strcmp(fault->name, "tx-hang");
    pthread_cond_broadcast(&radio.changed);
    break_down(strcmp(fault->name, "tx-hang") ? fault->name : "hang");
    if (!strcmp(fault->name, "tx-drop")) {
        post(UHD_ASYNC_METADATA_EVENT_CODE_SEQ_ERROR_IN_BURST, tick);
        return false;
    }
    if (!strcmp(fault->name, "underflow"))
        radio.stalled_until = tick + (int64_t)fault->value * decimation(&radio.tx);
    radio.unplugged |= !strcmp(fault->name, "unplug");
    dead |= !strcmp(fault->name, "dead");
    return true;
}

/* A radio that is running ignores the stamp. One that is not waits for it, or drops the packet. */
static void emit(const void **buffers, size_t from, size_t count, bool stamped, int64_t stamp)
{
    const int64_t step = decimation(&radio.tx);
    if (!radio.running && stamped) {
        if (stamp < radio.supplied || stamp < radio.now) {
            post(UHD_ASYNC_METADATA_EVENT_CODE_TIME_ERROR, radio.now);
            return;
        }
        fall_silent_until(stamp);
    } else if (!radio.running && radio.dry) {
        radio.slip += 5;
    }
    radio.running = true;
    radio.dry = false;
    for (size_t lane = 0; lane < radio.tx.streamed; lane++) {
        const int16_t *values = (const int16_t *)buffers[lane] + 2 * from;
        for (size_t n = 0; n < count; n++)
            radio.air[lane][((size_t)(radio.supplied / step) + n) % HISTORY] =
                CMPLXF(values[2 * n], values[2 * n + 1]) * (1.0F / 32767);
    }
    radio.supplied += (int64_t)count * step;
    static int64_t farthest;
    if (radio.now > radio.origin && radio.supplied - radio.now > farthest) {
        farthest = radio.supplied - radio.now;
        log_call("ahead %g", (double)farthest / radio.clock);
    }
}

static size_t send_packets(const void **buffers, size_t count,
                           const struct uhd_tx_metadata_t *metadata)
{
    const int64_t step = decimation(&radio.tx);
    const int64_t first =
        metadata->stamped ? tick_from(metadata->seconds, metadata->fraction) : radio.supplied;
    if (!radio.time_is_set || first % step)
        misuse("a send between samples, or without setting the time after making the streamers");
    if (radio.origin < 0)
        radio.origin = first;
    size_t done = 0;
    while (done < count) {
        const size_t part = count - done < PACKET ? count - done : PACKET;
        const int64_t stamp = first + (int64_t)done * step;
        const int64_t tick = radio.running ? radio.supplied : stamp;
        const bool arrives = play_faults(tick);
        if (arrives && !make_room(tick))
            break;
        if (arrives)
            emit(buffers, done, part, metadata->stamped, stamp);
        in_burst = true;
        done += part;
    }
    return done;
}

uhd_error uhd_tx_streamer_send(uhd_tx_streamer_handle h, const void **buffers, size_t count,
                               uhd_tx_metadata_handle *metadata, double timeout, size_t *sent)
{
    enter(h);
    if (!(timeout > 0))
        misuse("a send that cannot wait");
    radio.released = false;
    const size_t most = (size_t)fmin((double)count, scripted_value("short", INFINITY));
    const size_t taken = most ? send_packets(buffers, most, *metadata) : 0;
    abort_if_unplugged();
    *sent = taken;
    if ((*metadata)->ends_burst && taken == count) {
        log_call("end_of_burst");
        post(UHD_ASYNC_METADATA_EVENT_CODE_BURST_ACK, radio.supplied);
        in_burst = radio.running = false;
    }
    return leave(h, UHD_ERROR_NONE, NULL);
}

uhd_error uhd_tx_streamer_recv_async_msg(uhd_tx_streamer_handle h,
                                         uhd_async_metadata_handle *metadata, double timeout,
                                         bool *valid)
{
    enter(h);
    radio.released |= timeout > 0;
    *valid = radio.event_count > 0;
    if (*valid) {
        (*metadata)->event = radio.events[0];
        memmove(radio.events, radio.events + 1, --radio.event_count * sizeof *radio.events);
    }
    return leave(h, UHD_ERROR_NONE, NULL);
}

uhd_error uhd_tx_streamer_free(uhd_tx_streamer_handle *h)
{
    abort_if_unplugged();
    if (!radio.open || in_burst)
        misuse("the transmitter is freed after its device, or in the middle of a burst");
    radio.tx.streamed = 0;
    free(*h);
    *h = NULL;
    return UHD_ERROR_NONE;
}

uhd_error uhd_tx_metadata_make(uhd_tx_metadata_handle *h, bool stamped, int64_t seconds,
                               double fraction, bool starts_burst, bool ends_burst)
{
    (void)starts_burst; /* a B210 ignores it */
    *h = new_handle(sizeof **h);
    **h = (struct uhd_tx_metadata_t){stamped, ends_burst, seconds, fraction};
    return UHD_ERROR_NONE;
}

uhd_error uhd_async_metadata_event_code(uhd_async_metadata_handle h,
                                        uhd_async_metadata_event_code_t *code)
{
    *code = h->event.code;
    return UHD_ERROR_NONE;
}

uhd_error uhd_async_metadata_has_time_spec(uhd_async_metadata_handle h, bool *result)
{
    *result = h->event.code != 0;
    return UHD_ERROR_NONE;
}

uhd_error uhd_async_metadata_time_spec(uhd_async_metadata_handle h, int64_t *seconds,
                                       double *fraction)
{
    pthread_mutex_lock(&radio.lock);
    tick_to(h->event.tick, seconds, fraction);
    pthread_mutex_unlock(&radio.lock);
    return UHD_ERROR_NONE;
}
