/* From what the user typed to a code, and from that to a coded link. */
#pragma once

#include "replay/codes/code.h"

/* What --code names. Release the result. */
rf_code *rf_code_open(const char *text, rf_error *err);
/* The code of that name, from those of the spec's keys that it knows. */
rf_code *rf_code_of_spec(const rf_spec *spec, const char *path, rf_error *err);
/* The book, whose size must be a power of two, becomes a user of the code. */
rf_status rf_code_attach(rf_code *code, rf_codebook *book, rf_error *err);
