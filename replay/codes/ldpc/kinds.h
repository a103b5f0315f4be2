/* What the rows of LDPC codes have in common. */
#pragma once

#include "replay/codes/code.h"

#define RF_DECODER_KEYS "decoder|schedule|iterations"

/* Reads n and k, which are both needed. */
rf_status rf_ldpc_read_size(const rf_spec *spec, size_t *n, size_t *k, rf_error *err);
/* For a code that has its graph, and as its name all but the decoder's keys. */
rf_status rf_ldpc_complete(const rf_spec *spec, rf_code *code, rf_error *err);
rf_status rf_ldpc_frame(const rf_code *code, rf_codebook *book, rf_error *err);
