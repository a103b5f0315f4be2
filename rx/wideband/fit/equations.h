/* The least-squares problem y = X taps of one waveform, solved as far as it can be before any
 * sample is seen.
 *
 * With W the inverse of the Cholesky factor of X^H X, the coordinates z = W X^H y are independent
 * under white noise, and taps = W^H z. They are ordered from the middle tap outwards, so |z|^2 is
 * the energy that a tap explains beyond those nearer the middle. */
#pragma once

#include "rx/wideband/fit/convolver.h"
#include "rx/wideband/sent.h"

typedef struct {
    rf_sent sent;
    rf_offsets offsets;
    size_t nt, taps, columns, rows;
    rf_convolver convolver;
    size_t stride;           /* of the next two, so that each row begins a cache line */
    float complex *whitener; /* W, transposed: [nt][taps][columns] */
    float complex *solver;   /* W, conjugated: [columns][nt][taps] */
    /* What each coordinate takes of a white noise: 1, or less where the waveform is dark. */
    double *freedoms, freedom;
    /* [rows][2]: from a sample's squared residual to that of a fit which left the sample out. */
    float *weights;
    double optimism;          /* what they add to the mean squared residual of a white noise of 1 */
    double complex *lag_sums; /* [nt][taps]: the diagonals of each antenna's block of W^H W */
    double energies[RF_RX_MAX_WIDE_ANTENNAS],
        centres[RF_RX_MAX_WIDE_ANTENNAS]; /* the latter in rows */
    double spread;    /* mean square time from an antenna's centre, as far as it tells a carrier */
    double occupancy; /* the share of the band that the waveform fills */
    size_t lull, lull_rows; /* the longest run of rows in which nothing is sent */
    size_t sending;         /* rows outside all such runs */
    rf_arena memory;
} rf_equations;

/* Close them also after a failure. */
rf_status rf_equations_open(rf_equations *e, const rf_sent *sent, const rf_offsets *offsets,
                            size_t taps, rf_error *err);
void rf_equations_close(rf_equations *e);

/* The tap of the coordinates from nt * rank on. */
static inline size_t rf_tap_of_rank(size_t taps, size_t rank)
{
    return rank % 2 ? taps / 2 - (rank + 1) / 2 : taps / 2 + rank / 2;
}

/* correlation[nt][taps] = X^H y, and z[columns] from that. */
void rf_equations_project(rf_equations *e, const float complex *y, float complex *correlation,
                          float complex *z);
void rf_equations_solve(const rf_equations *e, const float complex *z, float complex *taps);
/* The variance of antenna t's response at that many cycles per sample, for a noise of 1. */
double rf_equations_variance(const rf_equations *e, size_t t, double frequency);
