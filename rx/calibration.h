/* The gain and phase of the transmit and receive chains, from a capture in which cables join every
 * transmit port to every receive port alike. Each link is divided by what it read there. */
#pragma once

#include <complex.h>
#include <jansson.h>
#include <stdint.h>

#include "common/error.h"
#include "rx/limits.h"

enum { RF_RX_MAX_LINKS = RF_RX_MAX_ANTENNAS * RF_RX_MAX_ANTENNAS };

/* Start with nr and nt set, and the rest zero. */
typedef struct {
    size_t nr, nt;
    uint64_t count;
    double noise;                                              /* summed over the snapshots */
    double complex moments[RF_RX_MAX_LINKS * RF_RX_MAX_LINKS]; /* of h h^H, likewise */
    float complex response[RF_RX_MAX_LINKS]; /* [nr][nt], with the phase of h11 taken as 0 */
} rf_calibration;

/* noise may be NaN. */
void rf_calibration_add(rf_calibration *calibration, const float complex *h, double noise);
/* Sets the response. Refuses a capture that cannot have been a cabled one. */
rf_status rf_calibration_solve(rf_calibration *calibration, const char *name, rf_error *err);

/* Also scales the variance of the entries' errors. */
void rf_calibration_apply(const rf_calibration *calibration, float complex *h, float *noise);
json_t *rf_calibration_to_json(const rf_calibration *calibration, const char *name);
