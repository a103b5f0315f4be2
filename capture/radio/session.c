#include "capture/radio/session.h"

#include <string.h>

#include "capture/radio/duplex.h"
#include "common/interrupt.h"
#include "common/memory.h"

typedef struct {
    rf_duplex duplex;
    rf_guarded *receiver, *transmitter;
    bool receiving, transmitting; /* as last seen */
    const rf_listener *listener;
    rf_capture_tally *tally;
    int16_t *instants; /* one block, interleaved */
    uint64_t passed;   /* the end of the last block, with any samples that were cut from it */
    rf_block ending;   /* of no samples, after the receiver's last */
} session;

/* Real-time priority needs a right that most users lack, so it is only tried. */
static rf_status work(rf_status (*job)(rf_duplex *, rf_error *), rf_duplex *duplex, rf_error *err)
{
    uhd_set_thread_priority(uhd_default_thread_priority, true);
    const rf_status status = job(duplex, err);
    if (status != RF_OK)
        duplex->stopping = true;
    return status;
}

static rf_status receive(void *duplex, rf_error *err)
{
    return work(rf_duplex_receive, duplex, err);
}

static rf_status transmit(void *duplex, rf_error *err)
{
    return work(rf_duplex_transmit, duplex, err);
}

static rf_status plan_start(void *context, rf_error *err)
{
    rf_duplex *duplex = context;
    const rf_device *device = duplex->device;
    if (device->rx && device->plan->lanes > 1)
        uhd_rx_streamer_max_num_samps(device->rx, &duplex->packet);
    return rf_device_start_tick(duplex->device, &duplex->start, err);
}

static int64_t tick_of(const session *s, uint64_t position)
{
    return s->duplex.origin + (int64_t)position * s->duplex.device->ticks_per_sample;
}

static bool take_outage_before(rf_duplex *duplex, int64_t tick, rf_tick_span *span)
{
    pthread_mutex_lock(&duplex->outage_lock);
    size_t i = 0;
    while (i < duplex->outage_count && duplex->outages[i].from >= tick)
        i++;
    const bool found = i < duplex->outage_count;
    if (found) {
        *span = duplex->outages[i];
        memmove(duplex->outages + i, duplex->outages + i + 1,
                (--duplex->outage_count - i) * sizeof *span);
    }
    pthread_mutex_unlock(&duplex->outage_lock);
    return found;
}

static rf_status pass_notes(session *s, uint64_t end, rf_error *err)
{
    const rf_device *device = s->duplex.device;
    const int64_t origin = s->duplex.origin, step = device->ticks_per_sample;
    rf_tick_span span;
    while (take_outage_before(&s->duplex, tick_of(s, end), &span)) {
        if (span.to <= origin)
            continue;
        const uint64_t first = (uint64_t)(RF_MAX(span.from - origin, 0) / step);
        const uint64_t last =
            RF_MIN((uint64_t)((span.to - origin) / step) + 1, device->plan->length);
        if (first < s->tally->position)
            rf_warn(err,
                    "the underflow at %.3f s was reported late, and is marked after its samples",
                    (double)first / device->rate);
        const rf_iq_event note = {.kind = RF_IQ_NOTE,
                                  .position = first,
                                  .count = last - first,
                                  .label = RF_NOTE_UNDERFLOW};
        RF_TRY(s->listener->take(s->listener->context, &note, err));
    }
    return RF_OK;
}

static rf_status pass_gap(session *s, const rf_block *block, rf_error *err)
{
    const int64_t cut = (int64_t)(s->passed - s->tally->position);
    const json_int_t ticks = block->gap_ticks + cut * s->duplex.device->ticks_per_sample;
    json_t *details = json_pack("{sI}", "ticks", ticks);
    const rf_iq_event gap = {.kind = RF_IQ_GAP,
                             .position = s->tally->position,
                             .count = block->position - s->tally->position,
                             .label = block->gap_cause,
                             .details = details};
    s->tally->gaps++;
    s->tally->missing += gap.count;
    const rf_status status = s->listener->take(s->listener->context, &gap, err);
    json_decref(details);
    return status;
}

static rf_status pass_block(session *s, const rf_block *block, rf_error *err)
{
    const rf_device *device = s->duplex.device;
    rf_capture_tally *tally = s->tally;
    tally->start_time = device->epoch_utc + (double)s->duplex.origin / device->clock;
    RF_TRY(pass_notes(s, block->position + block->count, err));
    if (block->gap_ticks || (block->doubtful && block->position > tally->position)) {
        RF_TRY(pass_gap(s, block, err));
        tally->position = block->position;
    }
    if (!block->count)
        return RF_OK;
    tally->position += block->count;
    const rf_meter meter = rf_measure_and_interleave(block, &device->plan->rx, s->instants);
    rf_meter_add(&tally->recent, &meter);
    rf_meter_add(&tally->whole, &meter);
    const rf_iq_event samples = {.kind = RF_IQ_SAMPLES,
                                 .position = block->position,
                                 .count = block->count,
                                 .samples = s->instants};
    return s->listener->take(s->listener->context, &samples, err);
}

/* Cuts from the oldest block what a later overflow puts in doubt. False while that is not known. */
static bool cut_doubtful(const session *s, rf_block *block)
{
    const rf_duplex *duplex = &s->duplex;
    size_t following = 0;
    for (size_t i = 1; following < duplex->packet; i++) {
        const rf_block *later = rf_ring_peek(duplex->ring, i);
        if (!later && s->receiving)
            return false;
        later = later ? later : &s->ending;
        if (later->doubtful)
            block->count -= RF_MIN(block->count, later->doubtful - following);
        if (later->doubtful || later->gap_ticks || later == &s->ending)
            break;
        following += later->count;
    }
    return true;
}

/* Samples wait until the transmitter has vouched for their time, so that an underflow is known
 * before them; but those that it has sent do not wait at the price of losing later ones. */
static bool is_ready(const session *s, rf_block *block)
{
    const rf_duplex *duplex = &s->duplex;
    const bool full = rf_ring_load(duplex->ring) == 1;
    const int64_t end = tick_of(s, block->position + block->count);
    return (cut_doubtful(s, block) || full) &&
           (!s->transmitting || end <= duplex->vouched || (full && end <= duplex->sent));
}

static void update_tally(session *s)
{
    const rf_duplex *duplex = &s->duplex;
    s->tally->underflows = duplex->underflows;
    if (duplex->ring)
        s->tally->ring_load = rf_ring_load(duplex->ring);
    else
        s->tally->position =
            (uint64_t)((duplex->sent - duplex->start) / duplex->device->ticks_per_sample);
}

static rf_status look_at_threads(session *s, rf_error *err)
{
    rf_duplex *duplex = &s->duplex;
    const bool received = s->receiving, transmitted = s->transmitting;
    s->receiving = rf_guard_busy(s->receiver);
    s->transmitting = rf_guard_busy(s->transmitter);
    if (received && !s->receiving && duplex->overflowed)
        s->ending = (rf_block){.gap_cause = "overflow", .doubtful = duplex->packet};
    /* A transmitter that is lost cannot say from where it sent nothing. */
    if (transmitted && !s->transmitting && rf_driver_lost() && duplex->sent < duplex->received)
        return rf_duplex_list_outage(duplex, (rf_tick_span){duplex->sent, duplex->received}, err);
    return RF_OK;
}

static rf_status pass_everything(session *s, rf_error *err)
{
    rf_duplex *duplex = &s->duplex;
    for (;;) {
        RF_TRY(look_at_threads(s, err));
        if (rf_cancelled(err))
            duplex->stopping = true;
        update_tally(s);
        if (s->listener->show)
            s->listener->show(s->listener->context, err);
        const rf_block *oldest = duplex->ring ? rf_ring_peek(duplex->ring, 0) : NULL;
        rf_block block = oldest ? *oldest : (rf_block){0};
        if (oldest && is_ready(s, &block)) {
            RF_TRY(pass_block(s, &block, err));
            s->passed = oldest->position + oldest->count;
            rf_ring_pop(duplex->ring);
        } else if (s->receiving || s->transmitting) {
            rf_nap();
        } else {
            s->ending.position = s->passed;
            return s->passed ? pass_block(s, &s->ending, err) : RF_OK;
        }
    }
}

static rf_status run(session *s, rf_error *err)
{
    rf_duplex *duplex = &s->duplex;
    const rf_radio_plan *plan = duplex->device->plan;
    const double seconds =
        plan->buffer + RF_PACKET_SAMPLES / plan->rate; /* that one is held back */
    if (plan->rx.channels && (!(duplex->ring = rf_ring_create(plan, seconds, err)) ||
                              !(s->instants = rf_alloc(rf_block_length(plan->rate),
                                                       RF_PORTS * sizeof(int16_t[2]), err))))
        return rf_blame(err, "--buffer");
    RF_TRY(rf_guard_run(plan_start, duplex, RF_DRIVER_PATIENCE_SECONDS, err));
    duplex->sent = duplex->start;
    if (duplex->ring &&
        !(s->receiver = rf_guard_start(receive, duplex, RF_DRIVER_PATIENCE_SECONDS, err)))
        return RF_FAILED;
    if (duplex->feed &&
        !(s->transmitter = rf_guard_start(transmit, duplex, RF_DRIVER_PATIENCE_SECONDS, err)))
        return RF_FAILED;
    s->receiving = s->receiver != NULL;
    s->transmitting = s->transmitter != NULL;
    return pass_everything(s, err);
}

static rf_status report_fault(const session *s, const char *fault, rf_error *err)
{
    const rf_capture_tally *tally = s->tally;
    const rf_device *device = s->duplex.device;
    if (device->rx ? !tally->whole.count : !tally->position || !rf_driver_lost())
        return rf_fail(err, "%s", fault);
    rf_report_loss(err, "the capture ends%s at %.3f s: %s",
                   tally->position < device->plan->length ? " early," : "",
                   (double)tally->position / device->rate, fault);
    return RF_OK;
}

rf_status rf_session_run(rf_device *device, rf_feed *feed, const rf_listener *listener,
                         rf_capture_tally *tally, rf_error *err)
{
    session *s = rf_alloc(1, sizeof *s, err);
    if (!s)
        return RF_FAILED;
    *s = (session){.duplex = {.device = device, .feed = feed, .finish = INT64_MAX},
                   .listener = listener,
                   .tally = tally};
    pthread_mutex_init(&s->duplex.outage_lock, NULL);
    rf_interrupt_listen();
    rf_status status = run(s, err);
    s->duplex.stopping = true;
    rf_error fault = {0}; /* the receiver's has the last word */
    rf_guard_finish(s->transmitter, &fault);
    rf_guard_finish(s->receiver, &fault);
    if (status == RF_OK && fault.status != RF_OK)
        status = report_fault(s, fault.text, err);
    if (rf_driver_lost())
        return status; /* NOLINT(clang-analyzer-unix.Malloc): its threads may still use all this */
    pthread_mutex_destroy(&s->duplex.outage_lock);
    rf_ring_free(s->duplex.ring);
    free(s->duplex.outages);
    free(s->instants);
    free(s);
    return status;
}
