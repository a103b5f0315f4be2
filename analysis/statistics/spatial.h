/* Link powers and the correlation between antennas. A phase common to a snapshot changes none. */
#pragma once

#include "analysis/statistics/layout.h"
#include "common/memory.h"

/* One end of the link. With R = sum of H^H H at the transmitter, or of H H^H at the receiver, the
 * correlation of antennas a and b is |R_ab| / sqrt(R_aa R_bb). NaN for a silent antenna. */
typedef struct {
    size_t antennas;
    double *pooled;         /* [antennas][antennas], over all snapshots */
    double *per_subcarrier; /* the mean of each subcarrier's own; NULL if there is no such mean */
} rf_correlation;

typedef struct {
    double *powers; /* [nr][nt]: mean |h|^2 */
    rf_correlation tx, rx;
    rf_arena memory;
} rf_spatial;

/* Free its memory afterwards, also on failure. */
rf_status rf_spatial_find(const rf_trace *trace, const rf_layout *layout, rf_spatial *spatial,
                          rf_error *err);
