/* The primary synchronisation signal, matched at every position and carrier offset. It comes every
 * half frame, and its matches are added up over those, which finds cells below the noise. */
#pragma once

#include "rx/signals/lte/search.h"

typedef struct {
    unsigned sector;
    double position; /* where its prefix ends, in the first half frame */
    double cfo;
    double strength;
} rf_primary_peak;

/* As rf_lte_search. The strongest comes first. A Zadoff-Chu sequence also matches at offsets of
 * whole subcarriers, so many of them are false. */
rf_status rf_find_primaries(const rf_samples *samples, double rate, rf_carriers carriers,
                            int wanted, rf_primary_peak peaks[RF_LTE_MOST_LEADS], size_t *count,
                            rf_error *err);
