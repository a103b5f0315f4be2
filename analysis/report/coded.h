/* The ranking under --code, beside that without it and what mutual information predicts. */
#pragma once

#include "analysis/report/gather/findings.h"
#include "common/io/output.h"

void rf_write_coding_table(rf_output *out, const rf_findings *findings);
