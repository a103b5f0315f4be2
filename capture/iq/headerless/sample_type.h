/* Whether bytes were read as the sample type that they have. */
#pragma once

#include <math.h>

#include "capture/iq/formats/encoding.h"

/* False for NaN, and for values that would overflow when squared and summed. */
static inline bool rf_is_sane(float complex value)
{
    return fabsf(crealf(value)) + fabsf(cimagf(value)) < 1e15f;
}

/* The types that users mistake for each other, as --format names them. NULL ends the list. */
extern const char *const rf_usual_sample_types[];

/* Warns if the bytes, which start at a sample, are far likelier to be of another type. False if
 * they are too few or too silent to tell. */
bool rf_judge_sample_type(const uint8_t *bytes, size_t size, rf_encoding stated, const char *name,
                          rf_error *err);
