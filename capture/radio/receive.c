/* The receiving thread. It does nothing but fill the ring, and learns of lost samples from time
 * stamps alone: the driver's error reports only name the cause. */
#include <math.h>
#include <string.h>

#include "capture/radio/duplex.h"
#include "common/memory.h"

#define TIMEOUT_SECONDS 0.1
#define SILENCE_SECONDS 0.5 /* of waiting beyond the start, after which the stream is restarted */
#define RESTART_SECONDS 0.1
enum { MAX_RESTARTS = 3, MAX_ERRORS = 1000, MAX_DRAIN_CALLS = 10000 };

typedef struct {
    rf_duplex *duplex;
    rf_device *device;
    uhd_rx_metadata_handle metadata;
    rf_block scratch; /* for samples that arrive after a stop */
    size_t block_length;

    bool started;
    int64_t next_tick;
    int64_t asked_at, asked_for; /* of the latest start */
    uint64_t position;

    /* Since the last samples. */
    const char *cause;
    double patience; /* seconds of time-outs left */
    int errors, restarts;
} receiver;

static rf_status check(const receiver *r, uhd_error code, rf_error *err)
{
    rf_guard_pulse();
    if (code == UHD_ERROR_NONE)
        return RF_OK;
    rf_uhd_text reason = {0};
    uhd_rx_streamer_last_error(r->device->rx, reason.text, RF_UHD_TEXT);
    return rf_uhd_fail(code, "receiving failed", &reason, err);
}

static rf_status fetch(receiver *r, rf_block *block, uhd_rx_metadata_error_code_t *code,
                       rf_error *err)
{
    void *lanes[RF_PORTS] = {block->lane[0], block->lane[1]};
    block->count = 0;
    RF_TRY(check(r,
                 uhd_rx_streamer_recv(r->device->rx, lanes, r->block_length, &r->metadata,
                                      TIMEOUT_SECONDS, false, &block->count),
                 err));
    uhd_rx_metadata_error_code(r->metadata, code);
    return RF_OK;
}

/* Two channels only start together on a timed command. */
static rf_status start_at(receiver *r, int64_t tick, rf_error *err)
{
    RF_TRY(rf_device_soon(r->device, 0, &r->asked_at, err));
    r->asked_for = tick;
    r->patience = fmax((double)(tick - r->asked_at) / r->device->clock, 0) + SILENCE_SECONDS;
    r->errors = 0;
    const rf_stamp stamp = rf_device_stamp(r->device, tick);
    const uhd_stream_cmd_t command = {.stream_mode = UHD_STREAM_MODE_START_CONTINUOUS,
                                      .time_spec_full_secs = stamp.seconds,
                                      .time_spec_frac_secs = stamp.fraction};
    return check(r, uhd_rx_streamer_issue_stream_cmd(r->device->rx, &command), err);
}

static bool is_overflow(const receiver *r, uhd_rx_metadata_error_code_t code)
{
    bool out_of_sequence = false;
    uhd_rx_metadata_out_of_sequence(r->metadata, &out_of_sequence);
    return code == UHD_RX_METADATA_ERROR_CODE_OVERFLOW && !out_of_sequence;
}

/* What is drained is thrown away, but may show that an overflow followed the last samples. */
static rf_status stop(receiver *r, rf_error *err)
{
    const uhd_stream_cmd_t command = {.stream_mode = UHD_STREAM_MODE_STOP_CONTINUOUS,
                                      .stream_now = true};
    RF_TRY(check(r, uhd_rx_streamer_issue_stream_cmd(r->device->rx, &command), err));
    uhd_rx_metadata_error_code_t code = UHD_RX_METADATA_ERROR_CODE_NONE;
    size_t drained = 0;
    for (int call = 0; call < MAX_DRAIN_CALLS && code != UHD_RX_METADATA_ERROR_CODE_TIMEOUT;
         call++) {
        RF_TRY(fetch(r, &r->scratch, &code, err));
        drained += r->scratch.count;
        if (is_overflow(r, code) && drained < r->duplex->packet)
            r->duplex->overflowed = true;
    }
    return RF_OK;
}

static rf_status restart(receiver *r, rf_error *err)
{
    if (r->restarts == MAX_RESTARTS)
        return rf_fail(
            err,
            "the radio sends no samples (%s), even after %d restarts; check its USB "
            "cable and power, lower --rate, or start again on a computer that is less busy",
            r->cause, MAX_RESTARTS);
    int64_t tick;
    RF_TRY(stop(r, err));
    RF_TRY(rf_device_soon(r->device, ldexp(RESTART_SECONDS, r->restarts++), &tick, err));
    /* No stop cancels a start that is still ahead, so the new one must come after it. */
    const int64_t step = r->device->ticks_per_sample;
    return start_at(
        r, RF_MAX(tick, r->asked_for + step * llround(RESTART_SECONDS * r->device->rate)), err);
}

static const char *cause_of(const receiver *r, uhd_rx_metadata_error_code_t code)
{
    switch (code) {
    case UHD_RX_METADATA_ERROR_CODE_OVERFLOW:
        return is_overflow(r, code) ? "overflow" : "dropped_packet";
    case UHD_RX_METADATA_ERROR_CODE_TIMEOUT:
        return "timeout";
    case UHD_RX_METADATA_ERROR_CODE_LATE_COMMAND:
        return "late_command";
    case UHD_RX_METADATA_ERROR_CODE_BROKEN_CHAIN:
        return "broken_chain";
    case UHD_RX_METADATA_ERROR_CODE_ALIGNMENT:
        return "alignment";
    default:
        return "bad_packet";
    }
}

/* After an overflow the driver restarts the stream itself, and must be left to it. */
static rf_status recover(receiver *r, uhd_rx_metadata_error_code_t code, rf_error *err)
{
    /* Slow rates time out between packets, so any other report says more. */
    if (!r->cause || !strcmp(r->cause, "timeout"))
        r->cause = cause_of(r, code);
    if (is_overflow(r, code))
        r->duplex->overflowed = true;
    if (code == UHD_RX_METADATA_ERROR_CODE_TIMEOUT)
        r->patience -= TIMEOUT_SECONDS;
    const bool stopped = code == UHD_RX_METADATA_ERROR_CODE_LATE_COMMAND ||
                         code == UHD_RX_METADATA_ERROR_CODE_BROKEN_CHAIN;
    return stopped || r->patience < 0 || ++r->errors > MAX_ERRORS ? restart(r, err) : RF_OK;
}

static uint64_t position_of(const receiver *r, int64_t tick)
{
    const int64_t step = r->device->ticks_per_sample;
    return (uint64_t)(RF_MAX(tick - r->duplex->origin, 0) + step / 2) / (uint64_t)step;
}

static uint64_t last_position(const receiver *r)
{
    const int64_t finish = r->duplex->finish;
    const uint64_t planned = r->device->plan->length;
    return r->started && finish != INT64_MAX ? RF_MIN(position_of(r, finish), planned) : planned;
}

/* INT64_MIN if what was fetched last has no stamp. */
static int64_t stamped_tick(const receiver *r)
{
    bool stamped = false;
    rf_stamp stamp;
    uhd_rx_metadata_has_time_spec(r->metadata, &stamped);
    uhd_rx_metadata_time_spec(r->metadata, &stamp.seconds, &stamp.fraction);
    return stamped ? rf_device_tick(r->device, stamp) : INT64_MIN;
}

/* An earlier start leaves two things behind: the second lane's report that it was late, which the
 * driver keeps until the first lane has samples, and one sample if it was stopped beforehand. */
static bool is_left_over(const receiver *r, const rf_block *block,
                         uhd_rx_metadata_error_code_t code)
{
    const int64_t tick = stamped_tick(r);
    if (code == UHD_RX_METADATA_ERROR_CODE_LATE_COMMAND)
        return tick != INT64_MIN && tick <= r->asked_at - r->device->ticks_per_sample;
    return block->count == 1 && r->restarts && tick < r->asked_for - r->device->ticks_per_sample;
}

/* Places the block by its stamp, and cuts it where the capture ends. Stamps come from the master
 * clock, and behind a decimating filter they may be off by a tick without any loss. */
static rf_status deliver(receiver *r, rf_block *block, rf_error *err)
{
    const int64_t step = r->device->ticks_per_sample;
    int64_t tick = stamped_tick(r);
    if (!r->started && tick != INT64_MIN)
        r->duplex->origin = r->next_tick = tick;
    r->started = true;
    const bool reported = r->cause && strcmp(r->cause, "timeout") != 0;
    if (!reported && tick > r->next_tick - (step + 1) / 2 && tick < r->next_tick + (step + 1) / 2)
        tick = r->next_tick;
    if (tick < r->next_tick)
        return rf_fail(err, "the radio's time stamps went back or missing, so later samples have "
                            "no known place; check the clock and time references");

    const uint64_t position = position_of(r, tick), last = RF_MAX(last_position(r), r->position);
    block->position = RF_MIN(position, last);
    block->gap_ticks = position > last ? (int64_t)(last - r->position) * step : tick - r->next_tick;
    block->gap_cause = r->cause ? r->cause : "dropped_packet";
    block->doubtful = r->duplex->overflowed ? r->duplex->packet : 0;
    r->duplex->received = r->next_tick = tick + (int64_t)block->count * step;
    block->count = RF_MIN(block->count, last - block->position);
    r->position = block->position + block->count;
    rf_ring_push(r->duplex->ring);

    r->cause = NULL;
    r->duplex->overflowed = false;
    r->patience = SILENCE_SECONDS;
    r->errors = r->restarts = 0;
    return RF_OK;
}

static rf_status stream(receiver *r, rf_error *err)
{
    RF_TRY(start_at(r, r->duplex->start, err));
    while (!r->duplex->stopping && r->position < last_position(r)) {
        rf_block *block = rf_ring_vacant(r->duplex->ring);
        if (!block) { /* the radio will overflow, and the stamps will tell by how much */
            rf_guard_pulse();
            rf_nap();
            continue;
        }
        uhd_rx_metadata_error_code_t code;
        RF_TRY(fetch(r, block, &code, err));
        if (is_left_over(r, block, code))
            continue;
        if (code == UHD_RX_METADATA_ERROR_CODE_NONE && block->count)
            RF_TRY(deliver(r, block, err));
        else
            RF_TRY(recover(r, code, err));
    }
    return RF_OK;
}

rf_status rf_duplex_receive(rf_duplex *duplex, rf_error *err)
{
    receiver r = {.duplex = duplex,
                  .device = duplex->device,
                  .block_length = rf_block_length(duplex->device->plan->rate)};
    int16_t *scratch = rf_alloc(RF_PORTS * r.block_length, 2 * sizeof *scratch, err);
    if (!scratch || uhd_rx_metadata_make(&r.metadata) != UHD_ERROR_NONE) {
        free(scratch);
        return rf_fail(err, "out of memory for receiving");
    }
    r.scratch = (rf_block){.lane = {scratch, scratch + 2 * r.block_length}};
    const rf_status status = stream(&r, err);
    duplex->stopping = true;
    rf_error ignored = {0}; /* all samples are in, whatever happens now */
    stop(&r, &ignored);
    uhd_rx_metadata_free(&r.metadata);
    free(scratch);
    return status;
}
