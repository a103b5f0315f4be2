/* Files of arrays that only their own software can make sense of. */
#pragma once

#include "common/arrays/store.h"

#define RF_DIGITAL_RF_SAMPLES "rf_data"

bool rf_is_digital_rf(const rf_array_form *forms, size_t count);
/* Fails, saying what the file is and what to do instead, if its variables show it to be one. */
rf_status rf_refuse_foreign(const char *file, const char *option, const rf_array_form *forms,
                            size_t count, rf_error *err);
