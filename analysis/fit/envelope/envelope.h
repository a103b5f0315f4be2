/* Rayleigh, Rice and Nakagami laws fitted to a trace's envelopes by maximum likelihood, in a few
 * passes and in memory that does not grow with the trace. */
#pragma once

#include "analysis/fit/envelope/laws.h"
#include "analysis/statistics/motion/dead_links.h"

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
    double distance_limit;   /* a law that is further from the envelopes is refuted */
    double chances[RF_LAWS]; /* of moments as far from each law's as these */
    rf_jackknifed log_variance;
    rf_law_kind best; /* the simplest that is not refuted; RF_LAWS if all are */
} rf_envelope_fit;

typedef struct {
    size_t link_count;
    rf_envelope_fit *links;
    double *powers; /* [link_count]: mean |h|^2 */
    rf_dead_links dead;
    rf_envelope_fit pooled;       /* of the others, each scaled by its own power */
    size_t least_link, most_link; /* of those, by K */
    bool links_disagree;          /* then no law is best for the pool */
    double k_over_time;           /* without steps of gain; the median over links and subcarriers */
    double steps_db, step_share;  /* their rms, and their share of the envelopes' variance */
    double independent;           /* effective number of independent snapshots */
    size_t blocks;                /* of time, behind the intervals */
    uint64_t zeros;               /* envelopes of exactly 0 on links that are not dead */
} rf_envelopes;

/* noise is the variance of the estimation error to take out, or 0. Call rf_envelopes_free
 * afterwards, also on failure. */
rf_status rf_fit_envelopes(const rf_trace *trace, const rf_layout *layout, double noise,
                           rf_envelopes *fading, rf_error *err);
void rf_envelopes_free(rf_envelopes *fading);
