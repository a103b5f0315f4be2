#include "capture/radio/feed.h"

#include <inttypes.h>
#include <pthread.h>
#include <stdatomic.h>
#include <string.h>
#include <time.h>

#include "common/memory.h"

#define READ_AHEAD_SECONDS 0.5

struct rf_feed {
    const char *path;
    rf_iq_options options;
    rf_iq_reader *reader; /* NULL for a frame */
    rf_iq_info info;
    rf_radio_plan plan;
    size_t block_length;
    uint64_t saturated, gaps;

    /* A loop: one period as it came, then as lanes that go on for one more block. */
    float complex *waveform;
    size_t period, capacity;
    rf_block looped;

    /* A stream. Its thread may still be waiting for a pipe when the feed is closed, so whichever
     * of the two lets go last frees the feed. */
    rf_ring *ring;
    pthread_t thread;
    bool has_thread;
    uint64_t position;
    size_t filled;
    rf_error err;
    rf_status status;
    atomic_bool ended, closing, let_go;
};

static void destroy(rf_feed *feed)
{
    rf_iq_close(feed->reader);
    rf_ring_free(feed->ring);
    json_decref(feed->info.meta);
    free(feed->waveform);
    free(feed->looped.lane[0]);
    free(feed);
}

static rf_feed *unless_failed(rf_feed *feed, rf_status status)
{
    if (status == RF_OK)
        return feed;
    destroy(feed);
    return NULL;
}

rf_feed *rf_feed_from_frame(const rf_frame *frame, float complex *waveform, rf_error *err)
{
    rf_feed *feed = rf_alloc(1, sizeof *feed, err);
    if (!feed) {
        free(waveform);
        return NULL;
    }
    feed->info = rf_iq_plain_info(frame->nt, RF_CF32);
    feed->info.meta = json_pack("{so}", "frame", rf_frame_to_json(frame));
    feed->period = frame->period;
    feed->waveform = waveform;
    return feed;
}

static rf_status load_period(rf_feed *feed, rf_error *err)
{
    const size_t channels = feed->info.channels;
    rf_iq_event event;
    rf_status status;
    while ((status = rf_iq_next(feed->reader, &event, err)) == RF_OK) {
        if (event.kind == RF_IQ_GAP)
            return rf_fail(err, "%s: has a gap, so it cannot be sent in a loop", feed->path);
        if (event.kind != RF_IQ_SAMPLES)
            continue;
        const size_t values = (feed->period + event.count) * channels;
        if (values > RF_MAX_FRAME_VALUES)
            return rf_fail(err, "%s: --loop takes %d samples at most, over all channels",
                           feed->path, RF_MAX_FRAME_VALUES);
        RF_TRY(rf_reserve(&feed->waveform, &feed->capacity, values, sizeof *feed->waveform, err));
        rf_samples_to_cf32(rf_iq_about(feed->reader)->type, event.samples, event.count * channels,
                           feed->waveform + feed->period * channels);
        feed->period += event.count;
    }
    if (status == RF_END && !feed->period)
        return rf_fail(err, "%s: holds no samples to send", feed->path);
    return status == RF_END ? RF_OK : status;
}

rf_feed *rf_feed_from_file(const char *path, const rf_iq_options *options, bool loop, rf_error *err)
{
    rf_feed *feed = rf_alloc(1, sizeof *feed, err);
    if (!feed)
        return NULL;
    feed->path = path;
    feed->options = *options;
    if (!(feed->reader = rf_iq_open(&feed->path, 1, &feed->options, err)))
        return unless_failed(feed, RF_FAILED);
    feed->info = *rf_iq_about(feed->reader);
    feed->info.meta = json_deep_copy(feed->info.meta);
    return unless_failed(feed, loop ? load_period(feed, err) : RF_OK);
}

const rf_iq_info *rf_feed_about(const rf_feed *feed)
{
    return &feed->info;
}

/* Interleaved instants go to their lanes, from sample `at` of the block on. */
static void spread(rf_feed *feed, rf_sample_type type, const void *samples, size_t count,
                   const rf_block *block, size_t at)
{
    enum { BATCH = 1024, SAMPLE_BYTES = 2 * sizeof(int16_t) };
    const size_t channels = feed->info.channels;
    int16_t converted[BATCH * RF_PORTS * 2];
    for (size_t done = 0; done < count; done += BATCH) {
        const size_t part = RF_MIN(count - done, BATCH);
        const int16_t *values = converted;
        if (type == RF_SC16)
            values = (const int16_t *)samples + 2 * done * channels;
        else
            feed->saturated += rf_samples_to_sc16((const float complex *)samples + done * channels,
                                                  part * channels, converted);
        for (size_t c = 0; c < channels; c++) {
            int16_t *lane = block->lane[feed->plan.tx.lane[c]] + 2 * (at + done);
            for (size_t i = 0; i < part; i++)
                memcpy(lane + 2 * i, values + 2 * (i * channels + c), SAMPLE_BYTES);
        }
    }
}

static rf_status prepare_loop(rf_feed *feed, rf_error *err)
{
    const size_t length = feed->period + feed->block_length;
    int16_t *values = rf_alloc(feed->plan.lanes * length, 2 * sizeof *values, err);
    if (!values)
        return RF_FAILED;
    for (size_t lane = 0; lane < feed->plan.lanes; lane++)
        feed->looped.lane[lane] = values + 2 * lane * length;
    for (size_t at = 0; at < length; at += feed->period)
        spread(feed, RF_CF32, feed->waveform, RF_MIN(feed->period, length - at), &feed->looped, at);
    if (!feed->saturated)
        return RF_OK;
    feed->saturated = 0;
    return rf_fail(err, "%s exceeds full scale, and would be sent distorted; lower its level",
                   feed->path ? feed->path : "the frame");
}

static void push_block(rf_feed *feed, rf_block *block)
{
    block->position = feed->position;
    block->count = feed->filled;
    feed->position += feed->filled;
    feed->filled = 0;
    rf_ring_push(feed->ring);
}

/* A gap is sent as silence. */
static void queue_event(rf_feed *feed, const rf_iq_event *event)
{
    const rf_iq_info *info = rf_iq_about(feed->reader);
    feed->gaps += event->kind == RF_IQ_GAP;
    for (uint64_t done = 0; done < event->count && !feed->closing;) {
        rf_block *block = rf_ring_vacant(feed->ring);
        if (!block) {
            rf_nap();
            continue;
        }
        const size_t part = RF_MIN(event->count - done, feed->block_length - feed->filled);
        if (event->kind == RF_IQ_SAMPLES)
            spread(feed, info->type, (const char *)event->samples + done * rf_instant_bytes(info),
                   part, block, feed->filled);
        else
            for (size_t lane = 0; lane < feed->plan.lanes; lane++)
                memset(block->lane[lane] + 2 * feed->filled, 0, 2 * part * sizeof(int16_t));
        done += part;
        feed->filled += part;
        if (feed->filled == feed->block_length)
            push_block(feed, block);
    }
}

static void *read_stream(void *argument)
{
    rf_feed *feed = argument;
    rf_iq_event event;
    while (!feed->closing && (feed->status = rf_iq_next(feed->reader, &event, &feed->err)) == RF_OK)
        if (event.kind == RF_IQ_SAMPLES || event.kind == RF_IQ_GAP)
            queue_event(feed, &event);
    if (feed->filled)
        push_block(feed, rf_ring_vacant(feed->ring));
    feed->ended = true;
    if (atomic_exchange(&feed->let_go, true))
        destroy(feed);
    return NULL;
}

static bool has_failed(const rf_feed *feed)
{
    return feed->status != RF_OK && feed->status != RF_END;
}

static rf_status prepare_stream(rf_feed *feed, rf_error *err)
{
    if (!(feed->ring = rf_ring_create(&feed->plan, READ_AHEAD_SECONDS, err)))
        return RF_FAILED;
    feed->err.say = err->say;
    feed->has_thread = !pthread_create(&feed->thread, NULL, read_stream, feed);
    if (!feed->has_thread)
        return rf_fail(err, "cannot start a thread to read %s", feed->path);
    while (!feed->ended && rf_ring_load(feed->ring) < 1 && !rf_cancelled(err))
        rf_nap();
    if (feed->ended && has_failed(feed))
        return rf_fail(err, "%s", feed->err.text);
    if (feed->ended && !feed->position)
        return rf_fail(err, "%s: holds no samples to send", feed->path);
    return RF_OK;
}

rf_status rf_feed_prepare(rf_feed *feed, const rf_radio_plan *plan, rf_error *err)
{
    feed->plan = *plan;
    feed->block_length = rf_block_length(plan->rate);
    return feed->waveform ? prepare_loop(feed, err) : prepare_stream(feed, err);
}

rf_status rf_feed_at(rf_feed *feed, uint64_t position, rf_block *block)
{
    size_t offset;
    if (feed->waveform) {
        *block = feed->looped;
        block->count = feed->block_length;
        offset = position % feed->period;
    } else {
        const bool ended = feed->ended;
        const rf_block *oldest;
        while ((oldest = rf_ring_peek(feed->ring, 0)) &&
               oldest->position + oldest->count <= position)
            rf_ring_pop(feed->ring);
        if (!oldest) {
            block->count = 0;
            return !ended ? RF_OK : has_failed(feed) ? RF_FAILED : RF_END;
        }
        *block = *oldest;
        offset = position - oldest->position;
        block->count -= offset;
    }
    for (size_t lane = 0; lane < feed->plan.lanes; lane++)
        block->lane[lane] += 2 * offset;
    return RF_OK;
}

/* False if the thread is stuck in a read, and now owns the feed. */
static bool stop_thread(rf_feed *feed)
{
    const pthread_t thread = feed->thread;
    struct timespec deadline;
    timespec_get(&deadline, TIME_UTC);
    deadline.tv_sec++;
    feed->closing = true;
    if (!pthread_timedjoin_np(thread, NULL, &deadline))
        return true;
    if (atomic_exchange(&feed->let_go, true))
        return !pthread_join(thread, NULL);
    pthread_detach(thread);
    return false;
}

rf_status rf_feed_close(rf_feed *feed, rf_status status, rf_error *err)
{
    if (!feed || (feed->has_thread && !stop_thread(feed)))
        return status;
    if (feed->saturated)
        rf_warn(err, "%s: %" PRIu64 " values exceeded full scale, and were sent distorted",
                feed->path, feed->saturated);
    if (feed->gaps)
        rf_warn(err, "%s: its gaps (%" PRIu64 ") were sent as silence, and are not marked",
                feed->path, feed->gaps);
    err->lost |= feed->err.lost;
    if (status == RF_OK && has_failed(feed))
        status = rf_fail(err, "%s", feed->err.text);
    destroy(feed);
    return status;
}
