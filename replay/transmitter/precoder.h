/* A transmitter that knows H. It sends P x for a codeword x, with a matrix P [antennas][nt] that it
 * finds for each snapshot, so the codeword meets the channel H P. */
#pragma once

#include "replay/codebooks/codebook.h"

typedef enum { RF_SELECT_NONE, RF_SELECT_COAS, RF_SELECT_EDAS } rf_selection;
#define RF_SELECTIONS "none|coas|edas"

typedef struct rf_precoder rf_precoder;

/* For a channel [nr][antennas]. It steers a precoded scheme, and selects antennas for any other.
 * turns, if not NULL, is the phase factor of each transmit chain. The book must outlive it. */
rf_precoder *rf_precoder_create(const rf_codebook *book, size_t nr, size_t antennas,
                                rf_selection selection, const double complex *turns, rf_error *err);
void rf_precoder_free(rf_precoder *precoder); /* NULL is allowed */

/* Both are thread-safe. */
void rf_precoder_find(const rf_precoder *precoder, const float complex *h, float complex *p);
/* effective[nr][nt] = H P */
void rf_precoder_apply(const rf_precoder *precoder, const float complex *h,
                       float complex *effective);
