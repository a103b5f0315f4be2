/* The SNR that each scheme needs for the target, read from ber's JSON, and their order. */
#pragma once

#include <math.h>

#include "analysis/report/gather/findings.h"
#include "common/math/bisection.h"

/* A difference of SNR up to this changes no conclusion. */
#define RF_NEAR_DB 1.0

typedef struct {
    const char *scheme;
    double bits;
    double snr_db;        /* NaN if the sweep does not cross the target */
    rf_interval interval; /* of 95%; an end is NaN likewise */
    /* The sweep's points on either side of the target. One is infinite if the curve starts below it
     * or stays above. */
    rf_interval bracket;
    double noise_shift_db; /* what the channel needs beyond the trace, which is noisy; or 0 */
    bool allows_for_trace; /* the interval does, since the trace is long enough */
    bool dominated;        /* a handful of snapshots or one fade decide it */
    bool spans_snapshots;  /* a decision involves several, and the models know of none but one */
    size_t rank;           /* from 1; 0 without an SNR */
} rf_standing;

typedef struct {
    const json_t *ber;
    const char *channel;
    size_t count;
    rf_standing of[RF_MAX_REPORT_SCHEMES]; /* in the order that the schemes were given */
    size_t order[RF_MAX_REPORT_SCHEMES];   /* the best first, and those without an SNR last */
} rf_standings;

/* Sets the order and the ranks from the SNRs. */
void rf_standings_rank(rf_standings *standings);
/* channel is as ber names it. If it is NULL, no scheme has an SNR. */
rf_standings rf_standings_read(const rf_findings *findings, const json_t *ber, const char *channel);

static inline rf_standings rf_standings_on(const rf_findings *findings, rf_rung rung)
{
    return rf_standings_read(findings, findings->ber, findings->channels[rung]);
}

/* The scheme in a place counted from 0. */
static inline const rf_standing *rf_placed(const rf_standings *standings, size_t place)
{
    return &standings->of[standings->order[place]];
}

/* Whether a scheme has no SNR although it reaches the target, before the sweep or between two
 * points. */
static inline bool rf_slips_through(const rf_standing *standing)
{
    return !standing->rank && isfinite(standing->bracket.high);
}

/* The paired 95% interval of the SNR that one scheme needs beyond another. Schemes are counted in
 * the order given. */
rf_interval rf_gap_interval(const rf_standings *standings, size_t scheme, size_t against);
/* By that interval, or if there is none, by the two schemes' own. */
bool rf_surely_leads(const rf_standings *standings, size_t scheme, size_t rival);

/* In dB: infinite if only one of them has an SNR, and NaN if neither has. */
double rf_distance(const rf_standing *a, const rf_standing *b);
/* The scheme with the largest such distance. */
size_t rf_furthest_moved(const rf_standings *a, const rf_standings *b);
