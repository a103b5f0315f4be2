/* How the columns bear on each other where antennas send at the same time, as a reference's may:
 * pulses from all of them, or one sequence under an orthogonal cover. An error of timing or carrier
 * then moves gain from one antenna to another, and the samples tell more or less of it than each
 * column would by itself. A frame's antennas take turns, and need none of this. */
#pragma once

#include "rx/flat/pattern.h"

typedef float complex rf_column_matrix[RF_RX_MAX_COLUMNS][RF_RX_MAX_COLUMNS];

struct rf_coupling {
    /* Their forms in one channel's gains are the curvatures of the log-likelihood at a noise of 1,
     * with the gains left free. Timing has them against time to the powers 0, 1 and 2. */
    rf_column_matrix carrier, timing[3];
    /* A carrier error e adds 2 pi i e (lever * gains) to them. Its diagonal is near the centroids.
     */
    rf_column_matrix lever;
    double misfit_terms;                        /* the mean misfit of one channel of white noise */
    float complex overlap[][RF_RX_MAX_COLUMNS]; /* of each piece with each column */
};

/* For a pattern that is otherwise complete. The caller frees it. */
rf_coupling *rf_coupling_create(const rf_pattern *pattern, rf_error *err);

/* The real part of conj(x) * matrix * x. */
double rf_column_form(size_t columns, const float complex *matrix, const float complex *x);
