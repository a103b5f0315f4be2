/* The gain and phase of the transmit and receive chains, from a capture in which cables join every
 * transmit port to every receive port alike. Each link is divided by what it read there, on each
 * subcarrier if there are any. */
#pragma once

#include "common/memory.h"
#include "rx/estimate.h"
#include "rx/limits.h"

enum { RF_RX_MAX_LINKS = RF_RX_MAX_WIDE_ANTENNAS * RF_RX_MAX_WIDE_ANTENNAS };

typedef struct {
    const char *name;
    size_t nr, nt;
    size_t size; /* of the grid; 0 for a flat channel */
    uint64_t count;
    double noise, energy; /* of an entry, summed over the frames */
    /* Of h h^H if flat. Otherwise of h itself, [size][nr][nt], each frame turned to the others. */
    double complex *sums;
    uint64_t *counts;        /* [size]: the frames that had that subcarrier */
    float complex *response; /* [size or 1][nr][nt] */
    /* Each link's mean gain, with its phase next to the carrier less that of h11. */
    float complex summary[RF_RX_MAX_LINKS];
    rf_arena memory;
} rf_calibration;

rf_calibration *rf_calibration_create(const char *name, size_t nr, size_t nt, size_t size,
                                      rf_error *err);
void rf_calibration_free(rf_calibration *calibration); /* NULL is allowed */

/* Takes H, its positions and its noise, which may be NaN. */
rf_status rf_calibration_add(rf_calibration *calibration, const rf_estimate *frame, rf_error *err);
rf_status rf_calibration_add_trace(rf_calibration *calibration, const rf_trace *trace,
                                   rf_error *err);
/* Sets the response. Refuses a capture that cannot have been a cabled one. */
rf_status rf_calibration_solve(rf_calibration *calibration, rf_error *err);

/* Also scales the variance of the entries' errors. */
rf_status rf_calibration_apply(const rf_calibration *calibration, rf_estimate *frame,
                               rf_error *err);
json_t *rf_calibration_to_json(const rf_calibration *calibration);
