#include "rx/samples.h"

#include <string.h>

enum {
    STEP = 1024, /* instants converted at a time: they are used while still in the cache */
    MAX_UNDERFLOWS = 65536 /* beyond this, marks are merged */
};

static rf_status read_event(void *reader, rf_iq_event *event, rf_error *err)
{
    return rf_iq_next(reader, event, err);
}

rf_event_source rf_events_of(rf_iq_reader *reader)
{
    return (rf_event_source){read_event, reader};
}

rf_status rf_samples_open(rf_samples *samples, const rf_rx_kernels *kernels, rf_event_source source,
                          const rf_iq_info *info, size_t reach, rf_error *err)
{
    *samples = (rf_samples){.kernels = kernels,
                            .source = source,
                            .type = info->type,
                            .channels = info->channels,
                            .capacity = reach + reach / 2 + (size_t)2 * STEP};
    return rf_planes_alloc(samples->planes, samples->channels, samples->capacity, &samples->memory,
                           err);
}

void rf_samples_close(rf_samples *samples)
{
    rf_arena_free(&samples->memory);
    free(samples->underflows);
}

/* Moves the live samples to the front, early enough for a locked receiver to stay in the cache. */
static void make_room(rf_samples *samples)
{
    /* Whole cache lines, so that the conversion's stores stay aligned. */
    const size_t dead = (size_t)(RF_MIN(samples->released, samples->end) - samples->base) / 16 * 16;
    const size_t live = (size_t)(samples->end - samples->base) - dead;
    if (dead < 3 * live + STEP && dead + live + STEP <= samples->capacity)
        return;
    for (size_t j = 0; j < samples->channels; j++) {
        const rf_planes x = samples->planes[j];
        memmove(x.re, x.re + dead, live * sizeof *x.re);
        memmove(x.im, x.im + dead, live * sizeof *x.im);
    }
    samples->base += (int64_t)dead;
}

static void convert_some(rf_samples *samples)
{
    make_room(samples);
    rf_iq_event *block = &samples->block;
    const size_t count = (size_t)RF_MIN(block->count, (uint64_t)STEP);
    rf_planes out[RF_RX_MAX_WIDE_ANTENNAS];
    for (size_t j = 0; j < samples->channels; j++)
        out[j] = rf_planes_at(samples->planes[j], samples->end - samples->base);
    samples->kernels->split(samples->type, block->samples, samples->channels, count, out);
    block->samples =
        (const char *)block->samples + count * samples->channels * rf_sample_bytes(samples->type);
    block->count -= count;
    samples->end += (int64_t)count;
}

/* Far beyond any recording, and safe to add to. */
static int64_t bounded(uint64_t count)
{
    return (int64_t)RF_MIN(count, (uint64_t)1 << 48);
}

static rf_status note_underflow(rf_samples *samples, const rf_iq_event *note, rf_error *err)
{
    const rf_span span = {bounded(note->position),
                          bounded(note->position) + RF_MAX(bounded(note->count), 1)};
    if (samples->underflow_count == MAX_UNDERFLOWS) {
        rf_span *last = &samples->underflows[MAX_UNDERFLOWS - 1];
        *last = (rf_span){RF_MIN(last->begin, span.begin), RF_MAX(last->end, span.end)};
        return RF_OK;
    }
    RF_TRY(rf_reserve(&samples->underflows, &samples->underflow_capacity,
                      samples->underflow_count + 1, sizeof span, err));
    samples->underflows[samples->underflow_count++] = span;
    return RF_OK;
}

static rf_status take_event(rf_samples *samples, rf_error *err)
{
    rf_iq_event event;
    const rf_status status = samples->source.next(samples->source.state, &event, err);
    if (status == RF_END) {
        samples->flow = RF_AT_END;
        return RF_OK;
    }
    RF_TRY(status);
    if (event.kind == RF_IQ_NOTE) {
        const bool underflow = event.label && strcmp(event.label, RF_NOTE_UNDERFLOW) == 0;
        return underflow ? note_underflow(samples, &event, err) : RF_OK;
    }
    samples->block = event;
    if (event.kind != RF_IQ_SAMPLES)
        samples->flow = event.kind == RF_IQ_GAP ? RF_AT_GAP : RF_AT_NEXT_SOURCE;
    return RF_OK;
}

rf_status rf_samples_need(rf_samples *samples, int64_t end, rf_error *err)
{
    while (samples->end < end && samples->flow == RF_FLOWING) {
        if (samples->block.count)
            convert_some(samples);
        else
            RF_TRY(take_event(samples, err));
    }
    return RF_OK;
}

void rf_samples_release(rf_samples *samples, int64_t position)
{
    samples->released = RF_MAX(samples->released, position);
    size_t past = 0;
    while (past < samples->underflow_count && samples->underflows[past].end < samples->released)
        past++;
    samples->underflow_count -= past;
    if (past)
        memmove(samples->underflows, samples->underflows + past,
                samples->underflow_count * sizeof *samples->underflows);
}

void rf_samples_pass_gap(rf_samples *samples)
{
    samples->end = bounded((uint64_t)(samples->end + bounded(samples->block.count)));
    samples->first = samples->base = samples->released = samples->end;
    samples->block.count = 0;
    samples->flow = RF_FLOWING;
}

rf_planes rf_samples_view(const rf_samples *samples, size_t channel, int64_t begin, size_t count,
                          float fill, rf_planes scratch)
{
    const rf_planes x = samples->planes[channel];
    if (begin >= samples->released && begin + (int64_t)count <= samples->end)
        return rf_planes_at(x, begin - samples->base);
    for (size_t i = 0; i < count; i++) {
        const int64_t at = begin + (int64_t)i;
        const bool held = at >= samples->released && at < samples->end;
        rf_planes_set(scratch, i,
                      held ? rf_planes_get(x, (size_t)(at - samples->base)) : CMPLXF(fill, fill));
    }
    return scratch;
}

bool rf_samples_underflow(const rf_samples *samples, rf_span span)
{
    for (size_t k = 0; k < samples->underflow_count; k++)
        if (samples->underflows[k].begin < span.end && samples->underflows[k].end > span.begin)
            return true;
    return false;
}

/* The values next to the extremes. */
static rf_extremes inside(rf_planes y, size_t count, rf_extremes rails)
{
    rf_extremes next = {.lowest = rails.highest, .highest = rails.lowest};
    for (size_t i = 0; i < 2 * count; i++) {
        const float value = i < count ? y.re[i] : y.im[i - count];
        next.lowest = value > rails.lowest && value < next.lowest ? value : next.lowest;
        next.highest = value < rails.highest && value > next.highest ? value : next.highest;
    }
    return next;
}

/* A signal of a few steps of the converter repeats its extremes too, but the next values more. */
bool rf_samples_clipped(const rf_samples *samples, int64_t begin, size_t count, rf_planes scratch)
{
    enum { PLATEAU = 8 };
    const rf_rx_kernels *kernels = samples->kernels;
    for (size_t j = 0; j < samples->channels; j++) {
        const rf_planes y = rf_samples_view(samples, j, begin, count, 0, scratch);
        const rf_extremes rails = kernels->extremes(y, count);
        const size_t at_rails = kernels->count(y, rails.lowest, rails.highest, count);
        const rf_extremes next = at_rails < PLATEAU ? rails : inside(y, count, rails);
        if (at_rails >= PLATEAU &&
            at_rails > 3 * kernels->count(y, next.lowest, next.highest, count))
            return true;
    }
    return false;
}
