/* The reading of the user's trace: once as asked, and again for each other side of a choice that
 * the file cannot settle. */
#pragma once

#include "analysis/report/gather/findings.h"

/* Copies the trace, and learns its shape and its meta. */
rf_status rf_take_trace(rf_findings *findings, rf_error *err);
/* Fills in findings->choices. */
void rf_try_choices(rf_findings *findings);
