/* The last step of every way to make a codebook. */
#pragma once

#include "replay/codebooks/codebook.h"

/* Refuses fewer than two codewords, and sizes beyond the limits. */
rf_status rf_codebook_check_size(const char *name, size_t count, size_t slots, size_t nt,
                                 rf_error *err);
/* Sets its energy and its bits from the words that it has now, and scales those. */
rf_status rf_codebook_scale(rf_codebook *book, rf_error *err);
/* As rf_codebook_from_words without the copy: takes the words over, also on failure. */
rf_codebook *rf_codebook_adopt(const char *name, size_t count, size_t slots, size_t nt,
                               double complex *words, rf_error *err);
