/* The tables of the report's page. */
#pragma once

#include "analysis/report/standings.h"
#include "common/io/output.h"

void rf_write_health_tables(rf_output *out, const rf_findings *findings);
/* False if the trace has no delay spread. */
bool rf_write_delay_table(rf_output *out, const rf_findings *findings);
void rf_write_fit_tables(rf_output *out, const rf_findings *findings);
void rf_write_ranking_table(rf_output *out, const rf_findings *findings);
void rf_write_phase_table(rf_output *out, const rf_findings *findings);

/* For other tables of schemes. */
void rf_begin_scheme_row(rf_output *out, const rf_standing *standing);
void rf_write_ranked_snr(rf_output *out, const rf_standing *standing);
/* Ends the header row, and gives each scheme's SNR over the trace and then in each column. */
void rf_finish_comparison(rf_output *out, const rf_findings *findings, const rf_standings *columns,
                          size_t count);
