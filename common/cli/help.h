/* A tool's description on standard output, for a terminal or as a manual page. */
#pragma once

#include "common/cli/tool.h"

void rf_print_help(const rf_usage *usage, const rf_option *options);
void rf_print_manual(const rf_usage *usage, const rf_option *options);
