/* The terms of a union sum. For the difference d of two codewords, a term's key holds what fixes
 * the distribution of |Hd|^2; pairs with the same key are one term. */
#pragma once

#include "common/limits.h"
#include "replay/codebooks/codebook.h"
#include "replay/pairs/bounds/pair_sums.h"
#include "traces/channel.h"

typedef enum {
    RF_DISTANCE_FIXED,      /* key: |Hd|^2 itself */
    RF_DISTANCE_RAYLEIGH,   /* key: the variance of each of the nr independent entries of Hd */
    RF_DISTANCE_CORRELATED, /* key: the factor on `eigenvalues` that gives those of Hd's covariance
                             */
    RF_DISTANCE_GAUSSIAN,   /* key: nr eigenvalues of that covariance, then the mean's power along
                               each */
    RF_DISTANCE_NAKAGAMI,   /* key: the mean powers of the two parts of each entry, the larger first
                             */
} rf_distance_law;

typedef struct {
    rf_distance_law law;
    size_t nr; /* the entries of Hd, in all slots */
    double eigenvalues[RF_MAX_ANTENNAS];
    double nakagami_m;
    double gain;   /* the channel's mean |h|^2, which is the unit of the keys */
    double copies; /* how often each unordered pair was counted */
    rf_keyed_sums tally;
} rf_union_terms;

/* These two assume that rf_bound_check has passed, and that terms has its nr, gain, copies and an
 * empty tally with keys of one number. Free the tally afterwards, also on failure. */
rf_status rf_union_terms_of_trace(const rf_codebook *book, const rf_trace *trace, size_t threads,
                                  rf_union_terms *terms, rf_error *err);
rf_status rf_union_terms_of_model(const rf_codebook *book, const rf_model *model, size_t threads,
                                  rf_union_terms *terms, rf_error *err);

rf_distance_law rf_distance_law_of(const rf_model *model);
bool rf_is_iid_rayleigh(const rf_model *model);
