/* The carrier offset of each frame, averaged over its neighbours. One frame alone knows it too
 * poorly: its error would turn the later antennas' gains against the earlier ones. */
#pragma once

#include "rx/screen/sounding.h"

enum { RF_CARRIER_REACH = 64 }; /* frames on each side */

/* Start from {0}. */
typedef struct {
    /* Each offset times its weight, and as the imaginary part the weight: one addition sums both.
     */
    double complex ring[4 * RF_CARRIER_REACH];
    uint64_t count;
} rf_carrier;

void rf_carrier_add(rf_carrier *carrier, const rf_sounding *sounding);

/* Sets the cfo of sounding number `index`, and turns its gains to match. At most RF_CARRIER_REACH
 * later ones may have been added. `colour` scales the variances that white noise would give. */
void rf_carrier_correct(const rf_carrier *carrier, uint64_t index, double colour,
                        const rf_pattern *pattern, size_t nr, rf_sounding *sounding);

/* The mean square by which an error in the carrier offset moves an entry of H, [nr][nt], common
 * phase aside. */
double rf_carrier_noise(const rf_pattern *pattern, size_t nr, const float complex *h,
                        double cfo_variance);
