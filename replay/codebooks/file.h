/* Codebooks as arrays in files: [codeword, tx], or [codeword, slot, tx]. */
#pragma once

#include "replay/codebooks/codebook.h"

/* variable is as for rf_codebook_open_variable, and `option` is how the user gives it. */
rf_codebook *rf_codebook_read(const char *path, const char *variable, const char *option,
                              rf_error *err);
/* For a book whose shape came from a file of `count` matrices: where the axes are in doubt, says
 * how they were taken. */
void rf_codebook_tell_doubts(const rf_codebook *book, size_t count, rf_error *err);
