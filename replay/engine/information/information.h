/* The mutual information of equally likely codewords over a channel that the receiver knows. */
#pragma once

#include "replay/engine/run.h"

/* Bits per channel use, with a 95% interval. */
typedef struct {
    double value, low, high;
} rf_information_estimate;

typedef struct {
    rf_information_estimate symbolwise;
    rf_information_estimate bitwise; /* NaN unless the codebook's size is a power of two */
} rf_information;

/* From a tally of rf_information_method that has symbols. */
rf_information rf_information_of(const rf_series *series, const rf_tally *tally);
