/* What the reader of a report should be careful of. */
#pragma once

#include "analysis/report/gather/findings.h"
#include "common/io/output.h"

void rf_write_cautions(rf_output *out, const rf_findings *findings);
/* What the user should hear before opening the page. */
void rf_warn_of_findings(const rf_findings *findings, rf_error *err);
