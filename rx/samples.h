/* A sliding window on one recording, read on demand. It ends at each marked gap, and goes on after
 * it when told to. Positions count instants from the recording's start, gaps included.
 *
 * What callers see depends on what they have asked for and released, never on how the input was cut
 * into reads. */
#pragma once

#include <math.h>

#include "capture/iq/headerless/sample_type.h"
#include "capture/iq/reader.h"
#include "rx/kernels/kernels.h"
#include "rx/limits.h"

/* As rf_iq_next. */
typedef struct {
    rf_status (*next)(void *state, rf_iq_event *event, rf_error *err);
    void *state;
} rf_event_source;

rf_event_source rf_events_of(rf_iq_reader *reader);

typedef enum { RF_FLOWING, RF_AT_GAP, RF_AT_NEXT_SOURCE, RF_AT_END } rf_flow;

typedef struct {
    int64_t begin, end;
} rf_span;

typedef struct {
    const rf_rx_kernels *kernels;
    rf_event_source source;
    rf_sample_type type;
    size_t channels;
    rf_flow flow;
    int64_t first;     /* where the recording starts, or goes on after the latest gap */
    int64_t base, end; /* the planes hold these positions */
    int64_t released;
    size_t capacity;
    rf_planes planes[RF_RX_MAX_WIDE_ANTENNAS];
    rf_iq_event block; /* what is left of the latest block, or the gap that stopped the flow */
    rf_span *underflows;
    size_t underflow_count, underflow_capacity;
    rf_arena memory;
} rf_samples;

/* No more than `reach` instants may lie between the released position and any that is asked for. */
rf_status rf_samples_open(rf_samples *samples, const rf_rx_kernels *kernels, rf_event_source source,
                          const rf_iq_info *info, size_t reach, rf_error *err);
void rf_samples_close(rf_samples *samples);

/* Reads until samples->end reaches `end`, or the flow stops. */
rf_status rf_samples_need(rf_samples *samples, int64_t end, rf_error *err);
/* Nothing before this position will be looked at again. */
void rf_samples_release(rf_samples *samples, int64_t position);
void rf_samples_pass_gap(rf_samples *samples);

/* A channel's samples from `begin` on, valid until the next read. If some lie outside the stretch
 * since the latest gap, they are copied into scratch, with `fill` for the missing ones. */
rf_planes rf_samples_view(const rf_samples *samples, size_t channel, int64_t begin, size_t count,
                          float fill, rf_planes scratch);

/* Whether many of those samples share an extreme value in any channel, as at a converter's rails.
 */
bool rf_samples_clipped(const rf_samples *samples, int64_t begin, size_t count, rf_planes scratch);

/* Whether the transmitter was marked as having run dry anywhere in the span. */
bool rf_samples_underflow(const rf_samples *samples, rf_span span);
