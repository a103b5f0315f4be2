/* The receive streamer and its faults. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "tests/fake_uhd/fake.h"

#define RX_FAULTS                                                                                  \
    "overflow late-restart alignment drop bad-packet unreported broken-chain stall dead "          \
    "time-reset jitter unplug abort crash hang"

enum { STALE = 48 }; /* samples at the end of the second lane, before an overflow */

static struct {
    bool streaming, dead;
    int64_t next;      /* the tick of the next sample */
    int64_t stamp_lag; /* by which stamps trail the clock */
    size_t leftover;   /* samples that still arrive after a stop */
    unsigned starts;
    int64_t ahead, stray; /* a start before its first sample, and one that was stopped then; or 0 */
    int64_t second_late;  /* when the second lane was late, which shows once the first has data */
    struct uhd_rx_metadata_t reports[2]; /* errors for the next calls, last first */
    size_t report_count;
} rx;

static void report(uhd_rx_metadata_error_code_t code, bool out_of_sequence)
{
    if (code == UHD_RX_METADATA_ERROR_CODE_OVERFLOW && !getenv("UHD_LOG_FASTPATH_DISABLE"))
        fputc(out_of_sequence ? 'D' : 'O', stderr);
    rx.reports[rx.report_count++] =
        (struct uhd_rx_metadata_t){code, true, out_of_sequence, radio.now};
}

static uhd_error start(uhd_rx_streamer_handle h, const uhd_stream_cmd_t *command)
{
    if (command->stream_mode != UHD_STREAM_MODE_START_CONTINUOUS)
        misuse("only a continuous stream survives an overflow");
    if (command->stream_now && radio.rx.streamed > 1)
        return leave(h, UHD_ERROR_RUNTIME,
                     "RuntimeError: Invalid recv stream command - stream now");
    if (!radio.time_is_set || rx.streaming)
        misuse("a start while streaming, or without setting the time after making the streamers");
    rx.next = tick_from(command->time_spec_full_secs, command->time_spec_frac_secs);
    log_call("start %.9f", (double)rx.next / radio.clock);
    if (radio.origin < 0)
        radio.origin = rx.next;
    rx.leftover = rx.report_count = 0;
    if (rx.next <= radio.now || rx.starts++ < scripted_value("late", 0)) {
        report(UHD_RX_METADATA_ERROR_CODE_LATE_COMMAND, false);
        rx.second_late = radio.rx.streamed > 1 ? radio.now - 1 : 0;
    } else {
        rx.streaming = !rx.dead;
        rx.ahead = rx.dead ? 0 : rx.next;
    }
    return leave(h, UHD_ERROR_NONE, NULL);
}

uhd_error uhd_rx_streamer_issue_stream_cmd(uhd_rx_streamer_handle h,
                                           const uhd_stream_cmd_t *command)
{
    enter(h);
    abort_if_unplugged();
    if (command->stream_mode != UHD_STREAM_MODE_STOP_CONTINUOUS)
        return start(h, command);
    log_call("stop");
    rx.leftover = rx.streaming && rx.next <= radio.now ? PACKET : 0;
    rx.stray = rx.ahead > radio.now ? rx.ahead : 0;
    rx.streaming = false;
    return leave(h, UHD_ERROR_NONE, NULL);
}

static bool is(const script_item *fault, const char *name)
{
    return !strcmp(fault->name, name);
}

static void lose_packets(const script_item *fault)
{
    const int64_t step = decimation(&radio.rx), restart = llround(0.01 * radio.clock);
    if (is(fault, "overflow") || is(fault, "drop"))
        report(UHD_RX_METADATA_ERROR_CODE_OVERFLOW, true);
    if (is(fault, "overflow"))
        report(UHD_RX_METADATA_ERROR_CODE_OVERFLOW, false);
    if (is(fault, "alignment"))
        report(UHD_RX_METADATA_ERROR_CODE_ALIGNMENT, false);
    if (is(fault, "bad-packet"))
        report(UHD_RX_METADATA_ERROR_CODE_BAD_PACKET, false);
    rx.next += is(fault, "overflow") || is(fault, "alignment") ? restart + (int64_t)fault->value
               : is(fault, "unreported")                       ? (int64_t)fault->value * step
                                                               : PACKET * step;
}

static void play(script_item *fault)
{
    fault->happened = true;
    break_down(fault->name);
    if (is(fault, "late-restart")) {
        report(UHD_RX_METADATA_ERROR_CODE_LATE_COMMAND, false);
        report(UHD_RX_METADATA_ERROR_CODE_OVERFLOW, false);
        rx.streaming = false;
    } else if (is(fault, "broken-chain")) {
        report(UHD_RX_METADATA_ERROR_CODE_BROKEN_CHAIN, false);
        rx.streaming = false;
    } else if (is(fault, "stall") || is(fault, "dead")) {
        rx.streaming = false;
        rx.dead = is(fault, "dead");
    } else if (is(fault, "time-reset")) {
        rx.stamp_lag = rx.next;
    } else if (is(fault, "jitter")) {
        rx.stamp_lag = -(int64_t)fault->value;
    } else if (is(fault, "unplug")) {
        radio.unplugged = true;
    } else {
        lose_packets(fault);
    }
}

static size_t deliver(void **buffers, size_t count, struct uhd_rx_metadata_t *metadata)
{
    const int64_t step = decimation(&radio.rx);
    *metadata = (struct uhd_rx_metadata_t){.stamped = true, .tick = rx.next - rx.stamp_lag};
    rx.ahead = 0;
    for (size_t done = 0; done < count; done += PACKET) {
        const size_t part = count - done < PACKET ? count - done : PACKET;
        advance_clock(rx.next + (int64_t)part * step);
        for (size_t lane = 0; lane < radio.rx.streamed; lane++)
            listen_to_air(lane, rx.next, part, (int16_t *)buffers[lane] + 2 * done);
        rx.next += (int64_t)part * step;
    }
    const int64_t overflow = fault_tick(next_fault("overflow late-restart"));
    for (size_t n = 0; n < count && radio.rx.streamed > 1; n++)
        if (rx.next - (int64_t)(count - n) * step >= overflow - STALE * step)
            memset((int16_t *)buffers[1] + 2 * n, 0x55, 2 * sizeof(int16_t));
    return count;
}

/* A fault in mid-buffer gives a short read, and shows at the next call. */
static size_t receive(void **buffers, size_t room, double timeout,
                      struct uhd_rx_metadata_t *metadata)
{
    const int64_t step = decimation(&radio.rx), patience = llround(timeout * radio.clock);
    if (rx.report_count) {
        *metadata = rx.reports[--rx.report_count];
        return 0;
    }
    double count = fmin((double)room, scripted_value("short", INFINITY));
    if (rx.leftover) {
        count = fmin(count, (double)rx.leftover);
        rx.leftover -= (size_t)count;
        return deliver(buffers, (size_t)count, metadata);
    }
    if (rx.stray && rx.streaming) {
        *metadata = (struct uhd_rx_metadata_t){.stamped = true, .tick = rx.stray};
        rx.stray = 0;
        return 1;
    }
    if (rx.second_late && rx.streaming && rx.next <= radio.now + patience) {
        *metadata = (struct uhd_rx_metadata_t){UHD_RX_METADATA_ERROR_CODE_LATE_COMMAND, true, false,
                                               rx.second_late};
        rx.second_late = 0;
        return 0;
    }
    if (!rx.streaming || rx.next > radio.now + patience) {
        advance_clock(radio.now + patience);
        *metadata = (struct uhd_rx_metadata_t){.code = UHD_RX_METADATA_ERROR_CODE_TIMEOUT};
        return 0;
    }
    const double before_fault =
        ceil((double)(fault_tick(next_fault(RX_FAULTS)) - rx.next) / (double)step);
    return deliver(buffers, (size_t)fmin(count, before_fault), metadata);
}

uhd_error uhd_rx_streamer_recv(uhd_rx_streamer_handle h, void **buffers, size_t room,
                               uhd_rx_metadata_handle *metadata, double timeout, bool one_packet,
                               size_t *received)
{
    enter(h);
    abort_if_unplugged();
    while (rx.streaming && !rx.report_count && fault_tick(next_fault(RX_FAULTS)) <= rx.next)
        play(next_fault(RX_FAULTS));
    if (radio.unplugged)
        return leave(
            h, UHD_ERROR_IO,
            "EnvironmentError: IOError: usb rx6 transfer status:\nLIBUSB_TRANSFER_NO_DEVICE");
    *received = receive(buffers, one_packet && room > PACKET ? PACKET : room, timeout, *metadata);
    return leave(h, UHD_ERROR_NONE, NULL);
}

uhd_error uhd_rx_streamer_max_num_samps(uhd_rx_streamer_handle h, size_t *samples)
{
    enter(h);
    *samples = PACKET;
    return leave(h, UHD_ERROR_NONE, NULL);
}

uhd_error uhd_rx_streamer_free(uhd_rx_streamer_handle *h)
{
    abort_if_unplugged();
    if (!radio.open || rx.streaming || rx.leftover)
        misuse("the receiver is freed after its device, or before it was stopped and drained");
    radio.rx.streamed = 0;
    free(*h);
    *h = NULL;
    return UHD_ERROR_NONE;
}

uhd_error uhd_rx_metadata_error_code(uhd_rx_metadata_handle h, uhd_rx_metadata_error_code_t *code)
{
    *code = h->code;
    return UHD_ERROR_NONE;
}

uhd_error uhd_rx_metadata_out_of_sequence(uhd_rx_metadata_handle h, bool *result)
{
    *result = h->out_of_sequence;
    return UHD_ERROR_NONE;
}

uhd_error uhd_rx_metadata_has_time_spec(uhd_rx_metadata_handle h, bool *result)
{
    *result = h->stamped;
    return UHD_ERROR_NONE;
}

uhd_error uhd_rx_metadata_time_spec(uhd_rx_metadata_handle h, int64_t *seconds, double *fraction)
{
    pthread_mutex_lock(&radio.lock);
    tick_to(h->tick, seconds, fraction);
    pthread_mutex_unlock(&radio.lock);
    return UHD_ERROR_NONE;
}
