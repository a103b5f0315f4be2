/* Which of a file's numeric variables to read. */
#pragma once

#include "common/arrays/store.h"

enum { RF_MAX_VARIABLES = 1 << 16 };

/* wanted is a variable's path, the start of some paths ("run" for "run.csi" and "run.time"), or
 * NULL for all. Of several, the only plausible one is taken, which may be the real half of a pair;
 * otherwise the failure lists them, and names the option. Marks the pairs in forms. Returns the
 * position in forms, or count after a failure. */
size_t rf_choose_variable(const char *file, rf_array_form *forms, size_t count, const char *wanted,
                          const char *option, rf_error *err);
