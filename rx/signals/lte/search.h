/* Where cells may be, by their two synchronisation signals. */
#pragma once

#include "rx/signals/demodulator.h"
#include "rx/signals/lte/sequences.h"
#include "rx/wideband/scan.h"

enum { RF_LTE_SEARCHED = 40, RF_LTE_MOST_LEADS = 48 }; /* subframes; and leads that are followed */

/* A path may come this much before the mean, in seconds, and the rest of the prefix after it. */
#define RF_LTE_LEAD 1.5e-6

typedef struct {
    unsigned cell;
    bool tdd;
    double start; /* of any one of its frames */
    double cfo;
} rf_lte_lead;

/* Looks at the samples from the released position on, which must have been read. `wanted` is a
 * cell's number, or -1 for any. The likeliest lead comes first, and a cell may have several. */
rf_status rf_lte_search(const rf_samples *samples, double rate, rf_carriers carriers, int wanted,
                        rf_lte_lead leads[RF_LTE_MOST_LEADS], size_t *count, rf_error *err);
