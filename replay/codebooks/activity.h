/* How many antennas a codebook's words turn on in a slot, and how hard they drive them. */
#pragma once

#include "replay/codebooks/codebook.h"

typedef struct {
    size_t fewest, most;
    double mean;
    uint64_t singles, several;      /* codewords with one antenna on, and with more */
    double peak_word, peak_antenna; /* the highest energies, where the mean codeword has 1 */
} rf_activity;

rf_activity rf_codebook_activity(const rf_codebook *book);
