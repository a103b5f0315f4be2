/* What a tool tells its user on standard error: messages, and on a terminal a status line. */
#pragma once

#include "common/error.h"

/* Makes err speak as "refade NAME", and ask its work to stop after Ctrl-C. */
void rf_terminal_attach(rf_error *err, const char *name);
/* While it is on, only warnings are printed. */
void rf_terminal_set_quiet(bool on);
