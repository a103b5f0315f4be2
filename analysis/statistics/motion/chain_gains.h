/* Steps in the gain of a receive chain, told from fading. Motion changes a row's shape, its
 * magnitudes over transmit antennas and subcarriers, along with its level. A gain does not. */
#pragma once

#include "analysis/fit/envelope/moments.h"

typedef struct {
    uint64_t rows; /* bit i: the gain of receive antenna i + 1 steps */
    size_t reach;  /* instants to either side over which the channel's own level holds */
} rf_chain_gains;

/* pattern has the trace's sums by subcarrier. */
rf_chain_gains rf_chain_gains_find(const rf_trace *trace, const rf_layout *layout,
                                   const rf_envelope_moments *pattern);

/* Gives each stepping row its mean level within reach, and pushes the instants onto `levelled`,
 * with zeros for the dead links. *rms_db is what was taken off those rows. */
rf_status rf_chain_gains_remove(const rf_trace *trace, const rf_chain_gains *gains,
                                const bool *dead, rf_trace *levelled, double *rms_db,
                                rf_error *err);
