/* Finite fields laid out in the plane: the Gaussian or Eisenstein integers modulo a prime. */
#pragma once

#include "replay/schemes/parts/constellation.h"

/* The q - 1 residues other than 0, each by its member of least energy, for a prime q of the GESM
 * paper's Table 1 (5, 13, 17) or Table 2 (7, 13, 19). Label k is the k-th power of the first
 * primitive element in ring order, which is the order of that paper's eq. 8 and 15. */
void rf_residues(rf_modulation integers, size_t q, rf_points *set);
