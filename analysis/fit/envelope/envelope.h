/* Rayleigh, Rice and Nakagami laws fitted to a trace's envelopes by maximum likelihood, in a few
 * passes and in memory that does not grow with the trace. */
#pragma once

#include "analysis/fit/envelope/laws.h"
#include "analysis/statistics/layout.h"

typedef struct {
    double value, low, high; /* linear, with the 95% interval */
} rf_k_factor;

/* Every number is NaN where there was nothing to fit, as for a silent link. */
typedef struct {
    rf_k_factor k;          /* with the estimation noise taken out */
    double noise;           /* the share of the power that was taken out as noise */
    bool only_noise;        /* that noise may be all the spread there is */
    double spread;          /* standard deviation of the envelopes */
    double shapes[RF_LAWS]; /* K and m of the envelopes as measured, noise and all */
    double distances[RF_LAWS], aic[RF_LAWS];
    rf_law_kind best; /* by AIC, among those within the limit; RF_LAWS if none is */
} rf_envelope_fit;

typedef struct {
    size_t link_count;
    rf_envelope_fit *links;
    double *powers;          /* [link_count]: mean |h|^2 */
    bool dead[RF_MAX_LINKS]; /* the link is of a dead antenna */
    rf_envelope_fit pooled;  /* of the others, each scaled by its own power */
    double k_over_time;      /* the median over links and subcarriers, each taken alone */
    double independent;      /* effective number of independent snapshots */
    size_t blocks;           /* of time, behind the intervals */
    double distance_limit;   /* a law that is further from the envelopes does not fit */
    uint64_t zeros;          /* envelopes of exactly 0 on links that are not silent */
} rf_envelopes;

/* noise is the variance of the estimation error to take out, or 0. Call rf_envelopes_free
 * afterwards, also on failure. */
rf_status rf_fit_envelopes(const rf_trace *trace, const rf_layout *layout, double noise,
                           rf_envelopes *fading, rf_error *err);
void rf_envelopes_free(rf_envelopes *fading);
