/* Links that hold no channel: zeros, or nothing but noise. */
#pragma once

#include "analysis/fit/envelope/moments.h"

typedef struct {
    size_t count;
    bool is_dead[RF_MAX_LINKS];
} rf_dead_links;

/* noise is the variance of the estimation error, or NaN. */
void rf_dead_links_find(const rf_trace *trace, const rf_envelope_moments *moments, double noise,
                        rf_dead_links *dead);
/* The first two at one receive antenna, which share its gain and phase; or else the first two. */
bool rf_find_live_pair(size_t nr, size_t nt, const rf_dead_links *dead, size_t links[2]);
/* An array of names such as "h11". */
json_t *rf_dead_links_names(const rf_dead_links *dead, const rf_trace *trace);
/* A string such as "h11 and h12 are dead (zero, or too faint to tell from noise)". There must be
 * one. */
json_t *rf_dead_links_phrase(const rf_dead_links *dead, const rf_trace *trace);
