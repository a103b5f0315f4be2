/* Matches the whole frame at every position of one period, and at every carrier offset. The channel
 * is unknown, so each column and receive antenna is matched by itself, and their powers are added.
 */
#pragma once

#include "rx/flat/pattern.h"

typedef struct rf_correlator rf_correlator;

typedef struct {
    size_t start; /* of the window, from the first sample given */
    double cfo;
    double score; /* on white noise, each column and antenna adds at most 1 on average */
} rf_match;

rf_correlator *rf_correlator_create(const rf_pattern *pattern, size_t nr, double max_cfo,
                                    rf_error *err);
void rf_correlator_free(rf_correlator *correlator); /* NULL is allowed */

/* The carrier offsets tried: how many, and how far apart. */
size_t rf_correlator_offsets(const rf_correlator *correlator);
double rf_correlator_spacing(const rf_correlator *correlator);

/* x[j] holds period + window finite samples without DC. Gives the highest peaks that score over
 * `least`, best first, and returns their number. */
size_t rf_correlate(rf_correlator *correlator, const rf_planes *x, double least, rf_match *matches,
                    size_t room);
