/* A channel as the simulator draws from it, with what the receiver knows of each draw. */
#pragma once

#include <math.h>

#include "common/memory.h"
#include "replay/engine/simulator/knowledge.h"
#include "replay/engine/tally.h"
#include "traces/channel.h"

typedef struct {
    uint32_t now, earlier;
} rf_stale_pair;

typedef struct {
    const rf_channel *channel;
    rf_knowledge knowledge;

    /* A trace. */
    size_t choices;                /* snapshots that can be drawn */
    rf_spool *stale_pairs;         /* with late knowledge, those choices */
    uint32_t stale_print;          /* and their CRC-32 */
    double independent;            /* the effective number of independent instants */
    uint64_t slice_step;           /* slices for each snapshot, in units of 2^-48 */
    double slice_sizes[RF_SLICES]; /* in choices */
    size_t time_blocks;
    uint32_t block_starts[RF_TIME_BLOCKS]; /* UINT32_MAX after the last */
    double block_sizes[RF_TIME_BLOCKS];    /* in choices */

    /* A Gaussian model's factors as pairs of floats; NULL for a zero mean or an identity. */
    float *mean, *rx_root, *tx_root, *root;
    float spread;
    float correlation; /* with late knowledge, that of the scattered part over the delay */
    /* A mixture in real numbers: [component][1 + 2 links][stride], its mean and then what each real
     * and imaginary part of w adds to h. */
    float *mixture;
    size_t stride;
    rf_arena memory;
} rf_fading;

/* Whether one snapshot says anything about the next. */
static inline bool rf_changes_gradually(const rf_channel *channel)
{
    return channel->trace || (channel->model->gaussian && !isnan(channel->model->doppler));
}

/* The channel must outlive the result. Free it also on failure. */
rf_status rf_fading_prepare(const rf_channel *channel, rf_knowledge knowledge, rf_fading *fading,
                            rf_error *err);
void rf_fading_free(rf_fading *fading);

/* The choices of a trace that share one's instant. */
typedef struct {
    uint32_t first, count;
} rf_packet;

rf_packet rf_packet_around(const rf_fading *fading, uint32_t choice);

static inline size_t rf_time_block_of(const rf_fading *fading, size_t snapshot)
{
    size_t block = 0;
    for (size_t step = RF_TIME_BLOCKS / 2; step > 0; step /= 2)
        block += fading->block_starts[block + step] <= snapshot ? step : 0;
    return block;
}

static inline size_t rf_slice_of(const rf_fading *fading, size_t snapshot)
{
    return (size_t)(snapshot * fading->slice_step >> 48);
}

static inline void rf_add_choice(rf_fading *fading, size_t snapshot)
{
    fading->block_sizes[rf_time_block_of(fading, snapshot)]++;
    fading->slice_sizes[rf_slice_of(fading, snapshot)]++;
    fading->choices++;
}

/* Notes where wrong bits arose, if the channel is a trace. */
static inline void rf_place_errors(const rf_fading *fading, rf_tally *tally, size_t snapshot,
                                   double bit_errors)
{
    if (fading->time_blocks == 0)
        return;
    rf_tally_place(tally, rf_time_block_of(fading, snapshot), snapshot, bit_errors);
    rf_tally_slice(tally, rf_slice_of(fading, snapshot), bit_errors);
}
