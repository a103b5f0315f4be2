/* From the transmit antennas to the receive antennas: y = Hx, or a sum over paths, with the
 * channel changing between frames. */
#pragma once

#include "capture/sounding/air/air.h"
#include "traces/channel.h"
#include "traces/writer.h"

/* How a recording falls into units, within which H stands still: frames, or --hold samples. */
typedef struct {
    uint64_t length;       /* of a unit */
    uint64_t first_length; /* of the first one */
    uint64_t per_snapshot; /* units that share one snapshot of the channel */
    uint64_t counts_after; /* samples of a unit that must pass before the truth lists it */
    uint64_t lag;          /* samples from a frame's start to the change of H */
    double rate;
    size_t fft; /* points of the truth's grid; 0 for a flat truth */
} rf_air_units;

typedef struct rf_propagation rf_propagation;

/* options, channel and truth, which may be NULL, must outlive the result. rate is that of
 * the first recording. */
rf_propagation *rf_propagation_create(const rf_air_options *options, const rf_channel *channel,
                                      double rate, rf_trace_writer *truth, rf_error *err);
void rf_propagation_free(rf_propagation *p); /* NULL is allowed */

/* Before each recording. The channel's snapshots go on from where they were. */
rf_status rf_propagation_start(rf_propagation *p, rf_air_units units, rf_error *err);
/* How many instants late y is. */
size_t rf_propagation_latency(const rf_propagation *p);
/* What arrives during `count` instants in which nothing is sent. */
void rf_propagation_ring(rf_propagation *p, size_t count, float complex *y);
/* Forgets the echoes of paths that are still on their way. */
void rf_propagation_cut(rf_propagation *p);

/* Takes *count instants of x, [count][nt], or fewer if a burst ends, and gives as many of y. Then
 * *silence says how many instants of silence follow. With x and y NULL, time passes all the same.
 */
rf_status rf_propagate(rf_propagation *p, const float complex *x, float complex *y, uint64_t *count,
                       uint64_t *silence, rf_error *err);
