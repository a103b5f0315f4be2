/* Where `detect` writes: the bytes that `map` was given, or labels or soft bits as an array. */
#pragma once

#include <stdint.h>

#include "common/arrays/array.h"
#include "common/error.h"

/* One of RF_ARRAY_FORMATS, or else bytes. */
typedef int rf_decision_format;
enum { RF_AS_BYTES = RF_ARRAY_CSV + 1 };
#define RF_DECISION_FORMATS RF_ARRAY_FORMATS "|bytes"

typedef struct rf_decisions rf_decisions;

/* A label has `bits` bits. Soft bits cannot be written as bytes. */
rf_decisions *rf_decisions_create(const char *path, rf_decision_format format, unsigned bits,
                                  bool soft, rf_error *err);
rf_status rf_decisions_add_labels(rf_decisions *decisions, const uint32_t *labels, size_t count,
                                  rf_error *err);
/* llrs is [count][bits]. */
rf_status rf_decisions_add_soft(rf_decisions *decisions, const double *llrs, size_t count,
                                rf_error *err);
/* As rf_labels_end_payload; means nothing to an array. */
rf_status rf_decisions_end_payload(rf_decisions *decisions, uint64_t bytes, rf_error *err);
/* As rf_output_close. */
rf_status rf_decisions_finish(rf_decisions *decisions, rf_status status, rf_error *err);
