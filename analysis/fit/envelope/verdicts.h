/* Tests on the envelopes' moments, whose errors come from blocks of time: which laws the data
 * refute, and whether the links have one K. */
#pragma once

#include "analysis/fit/envelope/envelope.h"
#include "analysis/fit/envelope/moments.h"

/* For each law, the chance that its envelopes would have moments as far from its own. spread is the
 * series' rf_envelope_log_variance. */
void rf_law_chances(const rf_envelope_series *series, rf_jackknifed spread,
                    double chances[RF_LAWS]);
/* The simplest law that neither its chance nor its distance refutes, or RF_LAWS. */
rf_law_kind rf_simplest_law(const rf_envelope_fit *fit);
/* Sets the least and the most K of the live links, of which there must be one, and whether they
 * disagree. */
void rf_compare_links(rf_envelopes *fading);
