/* Codebooks as arrays in files: [codeword, tx], or [codeword, slot, tx]. */
#pragma once

#include "replay/codebooks/codebook.h"

/* variable is as for rf_codebook_open_variable. Where the array's axes are in doubt, it says how
 * it took them. */
rf_codebook *rf_codebook_read(const char *path, const char *variable, rf_error *err);
