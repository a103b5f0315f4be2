/* Union bounds on the codeword and bit error rates of ML detection. The pairs of codewords are
 * gone through once; after that a bound costs little at any SNR. */
#pragma once

#include "replay/codebooks/codebook.h"
#include "traces/channel.h"

typedef enum {
    RF_BOUND_EXACT,    /* from the exact pairwise probability */
    RF_BOUND_CHERNOFF, /* from Q(x) <= exp(-x^2 / 2) / 2 */
    RF_BOUND_GSM,      /* eq. 20 and 21 of Younis et al. as printed; i.i.d. Rayleigh alone */
} rf_bound_formula;

#define RF_BOUND_FORMULAS "exact|chernoff|gsm"

typedef struct {
    double cer, ber; /* above 1 at a low SNR, where a union bound says nothing */
} rf_bound_rates;

typedef struct rf_bound rf_bound;

/* Says why if there is no such bound, and takes no time to speak of. */
rf_status rf_bound_check(const rf_codebook *book, const rf_channel *channel,
                         rf_bound_formula formula, rf_error *err);
/* Starts with that check, and keeps neither the codebook nor the channel. No result
 * depends on `threads`, where 0 takes all cores. */
rf_bound *rf_bound_create(const rf_codebook *book, const rf_channel *channel,
                          rf_bound_formula formula, size_t threads, rf_error *err);
void rf_bound_free(rf_bound *bound); /* NULL is allowed */

rf_bound_rates rf_bound_at(const rf_bound *bound, double n0);
/* The SNR in dB at which the bound equals target, or NaN if it never does. */
double rf_bound_snr_for(const rf_bound *bound, rf_metric metric, double target);
