/* A smooth stand-in for the probability that a channel confuses two codewords, with its slope.
 *
 * Two steps of Craig's integral give Q(sqrt(2u)) = exp(-1.17 u) / 4 to within 10% for u from 0.7
 * to 5, and in the mean over fading. The search uses that, and calls 1.17 / 4N0 the sharpness;
 * every figure that a user sees comes from the exact bound. */
#pragma once

#include "common/cpu.h"
#include "common/memory.h"
#include "replay/design/cost/grams.h"
#include "replay/pairs/affinity.h"

typedef struct {
    size_t nt;
    const rf_grams *sample;            /* one of these two is set */
    const rf_affinity_model *affinity; /* [components] */
    size_t components;
    double scale; /* on the channel's power, to bring it near 1; a sample holds it already */
    rf_cpu cpu;
    float reach; /* exponents beyond this are too small to matter */
} rf_cost_model;

/* One thread's view of a cost model. */
typedef struct {
    const rf_cost_model *model;
    double work;   /* spent so far, in units of about a nanosecond; a count, not a clock */
    double *tally; /* if set, each snapshot's share of every cost is added here */
    uint32_t *features;
    float *factors, *moments;
    double complex *scratch;
} rf_cost;

/* The cost may go on to serve any model of the same nt and kind. */
rf_status rf_cost_create(const rf_cost_model *model, rf_cost *cost, rf_arena *memory,
                         rf_error *err);

/* The sharpness that stands for that SNR. */
double rf_cost_sharpness(const rf_cost_model *model, double snr_db);

/* The work of one pair with that many antennas between them, over that many snapshots. */
double rf_cost_work(const rf_cost_model *model, size_t antennas, size_t snapshots);

/* For words that differ by d[nt], which is zero outside `antennas`. slope, if not NULL, gets the
 * derivative by conj(d) on those antennas. */
double rf_cost_of_pair(rf_cost *cost, double sharpness, const double complex *d, uint64_t antennas,
                       double complex *slope);
