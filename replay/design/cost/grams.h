/* Weighted snapshots, held as their Gram matrices G = H^H H, since |Hd|^2 = d^H G d. */
#pragma once

#include "traces/trace.h"

enum { RF_GRAMS_BLOCK = 64 }; /* snapshots */

/* Random streams that the search's jobs never reach. */
enum { RF_SPREADING_STREAM = 1 << 30, RF_THINNING_STREAM };

/* For t <= u, feature t * nt + u is Re G[t][u]; for t < u, feature u * nt + t is Im G[t][u]. */
typedef struct {
    size_t nt, count; /* count is in whole blocks, filled up with weights of 0 */
    float *grams;     /* [block][feature][RF_GRAMS_BLOCK] */
    float *weights;   /* they add up to 1 */
} rf_grams;

/* All its snapshots, of equal weight, with G times scale. Free the sample also on failure. */
rf_status rf_grams_of_trace(const rf_trace *trace, double scale, rf_grams *sample, rf_error *err);
/* At most `limit` snapshots that stand for the whole. Those with a large tally[whole->count] are
 * taken more often, and weigh less for it. */
rf_status rf_grams_thin(const rf_grams *whole, const double *tally, size_t limit, uint64_t seed,
                        rf_grams *sample, rf_error *err);
void rf_grams_free(rf_grams *sample); /* leaves it empty */
