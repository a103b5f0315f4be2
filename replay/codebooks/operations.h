/* What one ML decision costs by the papers' own counts. They describe the papers' detectors, which
 * differ in what they count; none describes ours. */
#pragma once

#include "replay/codebooks/codebook.h"

enum { RF_MAX_OPERATION_COUNTS = 4 };

typedef struct {
    const char *source, *unit;
    uint64_t count;
} rf_operation_count;

typedef struct {
    rf_operation_count at[RF_MAX_OPERATION_COUNTS];
    size_t count;
} rf_operation_counts;

/* Every count that a paper gives for this scheme, with nr receive antennas. The first, that of a
 * full search, holds for any codebook. */
rf_status rf_count_operations(const rf_codebook *book, size_t nr, rf_operation_counts *counts,
                              rf_error *err);
