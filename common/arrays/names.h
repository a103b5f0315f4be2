/* What the names of variables say: where they lie, and which two belong together. */
#pragma once

#include "common/arrays/store.h"

/* What follows `start` in the path, or NULL if it begins otherwise. '.' and '/' count as equal. */
const char *rf_name_after(const char *path, const char *start);
/* Whether the path is `outer`, or lies inside it. Everything lies inside NULL. */
bool rf_name_within(const char *path, const char *outer);
/* How much of the first `length` bytes of a path says where it lies: all up to the last separator.
 */
size_t rf_name_place(const char *path, size_t length);
/* The length of a name without the digits at its end. */
size_t rf_name_stem(const char *name);

/* Sets `half` and `partner` of real arrays of one shape whose names differ as H_real and H_imag,
 * or I and Q, do. */
void rf_pair_halves(rf_array_form *forms, size_t count);
