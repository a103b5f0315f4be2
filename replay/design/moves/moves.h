/* The ways to improve a candidate, each at its present sharpness. */
#pragma once

#include "replay/design/candidate.h"

/* subsets.c */

/* Puts the codebook on the antennas, and in the order, that serve it best, and rates it. */
void rf_choose_antennas(rf_workspace *space, const rf_codebook *book, rf_candidate *candidate,
                        size_t *antennas);
/* Moves the words of one antenna set to another, or swaps two sets, while that helps. */
void rf_improve_sets(rf_workspace *space, rf_candidate *candidate);
void rf_shake_sets(rf_workspace *space, rf_candidate *candidate);

/* labels.c */

/* Reorders the rows by simulated annealing, if that helps. */
void rf_improve_labels(rf_workspace *space, rf_candidate *candidate);

/* points.c */

/* Random words on random supports. */
void rf_scatter_points(rf_workspace *space, rf_candidate *candidate);
/* Adds noise of that energy to each word, on as many antennas as it may have. */
void rf_shake_points(rf_workspace *space, rf_candidate *candidate, double energy);
/* Moves the words downhill on their supports. */
void rf_improve_points(rf_workspace *space, rf_candidate *candidate, size_t steps);
/* Lets the words spread to more antennas than allowed, at a price that rises until each has
 * settled on a new support. */
void rf_improve_supports(rf_workspace *space, rf_candidate *candidate);
