/* Channels that are made from another, and keep its name. The original stays as it is. */
#pragma once

#include "traces/channel.h"

/* Its first nt transmit antennas, normalised anew, as --tx would have given them. */
rf_channel *rf_channel_first_antennas(const rf_channel *whole, size_t nt, rf_normalization mode,
                                      rf_error *err);

/* Makes out[nr][nt] of one snapshot, and may change its tag. */
typedef void rf_snapshot_map(const void *context, const float complex *h, float complex *out,
                             rf_snapshot_tag *tag);
/* A trace, with each snapshot mapped to one of nt transmit antennas. */
rf_channel *rf_channel_mapped(const rf_channel *channel, size_t nt, rf_snapshot_map *map,
                              const void *context, rf_error *err);

/* Where the slots of a codeword lie: in one snapshot, or on subcarriers of one instant. */
typedef enum { RF_SLOTS_IN_TIME, RF_SLOTS_ADJACENT, RF_SLOTS_INTERLEAVED } rf_slot_layout;
#define RF_SLOT_LAYOUTS "time|adjacent|interleaved"

/* A trace whose every snapshot stacks the matrices of one codeword's subcarriers, so that it has
 * slots * nr rows. Subcarriers that are left over in an instant are dropped. */
rf_channel *rf_channel_stacked(const rf_channel *channel, size_t slots, rf_slot_layout layout,
                               rf_error *err);

/* Where it has none, the slots of a stream of codewords meet its snapshots one by one. */
static inline bool rf_channel_has_subcarriers(const rf_channel *channel)
{
    return channel->trace && rf_trace_instant_end(channel->trace, 0) > 1;
}
