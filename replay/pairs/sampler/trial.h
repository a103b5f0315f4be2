/* The end of one trial of the sampler: noise under which the rival wins, the decision, and what
 * that error weighs. */
#pragma once

#include "replay/pairs/sampler/strata.h"

/* Words are imaged this many at a time. */
enum { RF_TRIAL_CHUNK = 256 };

typedef struct {
    rf_sampled_pair pair;
    double lambda;
    const double complex *h, *known; /* [matrices][nr][nt] */
    const float complex *noise;      /* CN(0, 1), for each value that arrives */
    double uniform;
    double *images; /* room for 2 * RF_TRIAL_CHUNK of each of those, aligned */
} rf_trial;

typedef struct {
    size_t decision;
    /* How much likelier all pairs together make this error than it is, times the bound that they
     * were drawn from. 0 where the rival cannot win. */
    double excess;
} rf_trial_result;

rf_trial_result rf_trial_finish(const rf_strata *strata, const rf_trial *trial);
