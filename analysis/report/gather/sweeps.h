/* The report's runs of ber, and their figures. */
#pragma once

#include "analysis/report/gather/findings.h"

/* Fails at once for a scheme that ber will not take. */
void rf_check_schemes(rf_findings *findings);
/* Every scheme over every rung of the ladder. */
void rf_sweep_ladder(rf_findings *findings);
/* Every scheme over the trace under the code, if there is one, and its mutual information. */
void rf_sweep_coded(rf_findings *findings);
void rf_sweep_phases(rf_findings *findings);
/* The document of a sweep over another trace, just past the target, in a file of that name. */
json_t *rf_sweep_trace(rf_findings *findings, const char *trace, const char *name);
