/* A codebook's minimum Euclidean distance, without going through all pairs. */
#pragma once

#include "replay/codebooks/codebook.h"

typedef struct {
    double distance;
    uint64_t pairs; /* unordered pairs that far apart, within what single precision can tell */
} rf_minimum_distance;

rf_status rf_find_minimum_distance(const rf_codebook *book, rf_minimum_distance *minimum,
                                   rf_error *err);
