/* Which of a file's numeric variables to read. */
#pragma once

#include "common/arrays/store.h"

enum { RF_MAX_VARIABLES = 1 << 16 };

/* wanted is a variable's path, the start of some paths ("run" for "run.csi" and "run.time"), or
 * NULL for all. Of several, the only plausible one is taken; otherwise the failure lists them, and
 * names the option. Returns the position in forms, or count after a failure. */
size_t rf_choose_variable(const char *file, const rf_array_form *forms, size_t count,
                          const char *wanted, const char *option, rf_error *err);
