#include "capture/radio/session.h"

#include <signal.h>
#include <string.h>

#include "capture/radio/duplex.h"
#include "common/interrupt.h"
#include "common/memory.h"

typedef struct {
    rf_status (*work)(rf_duplex *, rf_error *);
    rf_duplex *duplex;
    pthread_t thread;
    bool started;
    atomic_bool running;
    rf_status status;
    rf_error err;
} worker;

typedef struct {
    rf_duplex duplex;
    worker receiver, transmitter;
    const rf_listener *listener;
    rf_capture_tally *tally;
    int16_t *instants; /* one block, interleaved */
} session;

/* Threads inherit the mask, and a signal must not interrupt one that is talking to the radio. */
static void mask_signals(int how)
{
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGTERM);
    sigaddset(&signals, SIGHUP);
    pthread_sigmask(how, &signals, NULL);
}

rf_device *rf_session_open_device(const rf_radio_plan *plan, rf_error *err)
{
    mask_signals(SIG_BLOCK);
    rf_device *device = rf_device_open(plan, err);
    mask_signals(SIG_UNBLOCK);
    return device;
}

static void *run_worker(void *argument)
{
    worker *w = argument;
    uhd_set_thread_priority(uhd_default_thread_priority, true); /* needs a right that most lack */
    w->status = w->work(w->duplex, &w->err);
    if (w->status != RF_OK)
        w->duplex->stopping = true;
    w->running = false;
    return NULL;
}

static rf_status start_worker(worker *w, rf_error *err)
{
    w->running = true;
    mask_signals(SIG_BLOCK);
    w->started = !pthread_create(&w->thread, NULL, run_worker, w);
    mask_signals(SIG_UNBLOCK);
    if (w->started)
        return RF_OK;
    w->running = false;
    return rf_fail(err, "cannot start a thread for the radio");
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
    json_t *details = json_pack("{sI}", "ticks", (json_int_t)block->gap_ticks);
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
    if (block->gap_ticks)
        RF_TRY(pass_gap(s, block, err));
    tally->position = block->position + block->count;
    if (!block->count)
        return RF_OK;
    const rf_meter meter = rf_measure_and_interleave(block, &device->plan->rx, s->instants);
    rf_meter_add(&tally->recent, &meter);
    rf_meter_add(&tally->whole, &meter);
    const rf_iq_event samples = {.kind = RF_IQ_SAMPLES,
                                 .position = block->position,
                                 .count = block->count,
                                 .samples = s->instants};
    return s->listener->take(s->listener->context, &samples, err);
}

/* Samples wait until the transmitter has vouched for their time, so that an underflow is known
 * before them; but not at the price of losing later ones. */
static const rf_block *ready_block(session *s)
{
    const rf_block *block = s->duplex.ring ? rf_ring_oldest(s->duplex.ring) : NULL;
    const bool ready = block && (!s->transmitter.running || rf_ring_load(s->duplex.ring) == 1 ||
                                 tick_of(s, block->position + block->count) <= s->duplex.vouched);
    return ready ? block : NULL;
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

static rf_status pass_everything(session *s, rf_error *err)
{
    for (;;) {
        const bool running = s->receiver.running || s->transmitter.running;
        if (rf_cancelled(err))
            s->duplex.stopping = true;
        update_tally(s);
        if (s->listener->show)
            s->listener->show(s->listener->context, err);
        const rf_block *block = ready_block(s);
        if (block) {
            RF_TRY(pass_block(s, block, err));
            rf_ring_pop(s->duplex.ring);
        } else if (running) {
            rf_nap();
        } else {
            return RF_OK;
        }
    }
}

static rf_status run(session *s, rf_error *err)
{
    rf_duplex *duplex = &s->duplex;
    const rf_radio_plan *plan = duplex->device->plan;
    if (plan->rx.channels && (!(duplex->ring = rf_ring_create(plan, plan->buffer, err)) ||
                              !(s->instants = rf_alloc(rf_block_length(plan->rate),
                                                       RF_PORTS * sizeof(int16_t[2]), err))))
        return rf_blame(err, "--buffer");
    RF_TRY(rf_device_start_tick(duplex->device, &duplex->start, err));
    duplex->sent = duplex->start;
    if (duplex->ring)
        RF_TRY(start_worker(&s->receiver, err));
    if (duplex->feed)
        RF_TRY(start_worker(&s->transmitter, err));
    return pass_everything(s, err);
}

static rf_status report_fault(const session *s, rf_error *err)
{
    const worker *failed = s->receiver.status != RF_OK ? &s->receiver : &s->transmitter;
    if (failed->status == RF_OK)
        return RF_OK;
    if (!s->tally->whole.count)
        return rf_fail(err, "%s", failed->err.text);
    rf_report_loss(err, "the capture ends early, at %.3f s: %s",
                   (double)s->tally->position / s->duplex.device->rate, failed->err.text);
    return RF_OK;
}

rf_status rf_session_run(rf_device *device, rf_feed *feed, const rf_listener *listener,
                         rf_capture_tally *tally, rf_error *err)
{
    session s = {.duplex = {.device = device, .feed = feed, .finish = INT64_MAX},
                 .receiver = {.work = rf_duplex_receive, .duplex = &s.duplex},
                 .transmitter = {.work = rf_duplex_transmit, .duplex = &s.duplex},
                 .listener = listener,
                 .tally = tally};
    pthread_mutex_init(&s.duplex.outage_lock, NULL);
    rf_interrupt_listen();
    const rf_status status = run(&s, err);
    s.duplex.stopping = true;
    if (s.receiver.started)
        pthread_join(s.receiver.thread, NULL);
    if (s.transmitter.started)
        pthread_join(s.transmitter.thread, NULL);
    pthread_mutex_destroy(&s.duplex.outage_lock);
    rf_ring_free(s.duplex.ring);
    free(s.duplex.outages);
    free(s.instants);
    return status == RF_OK ? report_fault(&s, err) : status;
}
