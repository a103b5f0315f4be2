/* The report as one HTML page. */
#pragma once

#include "analysis/report/gather/findings.h"
#include "common/io/output.h"

/* command is the one that asked for the page. */
rf_status rf_write_page(rf_output *out, const rf_findings *findings, const char *command,
                        rf_error *err);
