/* The tables of the report's page. */
#pragma once

#include "analysis/report/findings.h"
#include "common/io/output.h"

void rf_write_health_tables(rf_output *out, const rf_findings *findings);
/* False if the trace has no delay spread. */
bool rf_write_delay_table(rf_output *out, const rf_findings *findings);
void rf_write_fit_tables(rf_output *out, const rf_findings *findings);
void rf_write_ranking_table(rf_output *out, const rf_findings *findings);
void rf_write_phase_table(rf_output *out, const rf_findings *findings);
