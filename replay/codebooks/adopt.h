/* The last step of every way to make a codebook. */
#pragma once

#include "common/math/linalg.h"
#include "replay/codebooks/codebook.h"

/* Refuses fewer than two codewords, and sizes beyond the limits. */
rf_status rf_codebook_check_size(const char *name, size_t count, size_t nt, rf_error *err);
/* As rf_codebook_from_words without the copy: takes the words over, also on failure. */
rf_codebook *rf_codebook_adopt(const char *name, size_t count, size_t nt, double complex *words,
                               rf_error *err);

static inline double rf_word_energy(const double complex *word, size_t nt)
{
    double energy = 0;
    for (size_t t = 0; t < nt; t++)
        energy += rf_norm2(word[t]);
    return energy;
}
