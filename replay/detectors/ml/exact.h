/* Maximum-likelihood detection in plain double precision. This defines every faster search. */
#pragma once

#include "replay/codebooks/codebook.h"

/* |y - Hx|^2 for the codeword with this label; h is as for rf_word_image, and y is [slots][nr]. */
double rf_exact_metric(const rf_codebook *book, size_t nr, const float complex *h,
                       const double complex *y, size_t label);
/* The label of least metric, and the lowest such label. */
uint32_t rf_exact_decision(const rf_codebook *book, size_t nr, const float complex *h,
                           const double complex *y);
/* y = Hx + sigma * noise. */
void rf_exact_receive(const rf_codebook *book, size_t nr, const float complex *h, size_t label,
                      double sigma, const float complex *noise, double complex *y);
