/* How a pair of codewords tilts the channel, and the error E of the receiver's estimate.
 *
 * With X sent and the rival X + D, let m be their metrics. Over the noise and E, the mean of
 * exp(-lambda (m_rival - m_sent)) is exp(-offset - |H D'|^2), which bounds the chance that the
 * rival wins. So an estimate only changes the difference D to D'. */
#pragma once

#include "replay/codebooks/codebook.h"

typedef struct {
    const rf_codebook *book;
    size_t nr;
    double n0, error; /* the variances of the noise, and of each entry of E */
} rf_noise_levels;

/* It depends on the word sent alone. */
double rf_tilt_lambda(const rf_noise_levels *levels, size_t sent);

/* Fills difference[slots][nt] with D', and returns the offset. */
double rf_tilt_difference(const rf_noise_levels *levels, double lambda, size_t sent, size_t rival,
                          double complex *difference);
/* Makes known = h + E, with E drawn under that tilt from a CN(0, 1) value for each entry. */
void rf_tilt_estimate(const rf_noise_levels *levels, double lambda, size_t sent, size_t rival,
                      const double complex *h, const float complex *normals, double complex *known);
