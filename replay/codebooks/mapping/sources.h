/* Where `map` gets its labels. Both read all of the input, in constant memory. */
#pragma once

#include "replay/codebooks/mapping/symbol_writer.h"

/* Any bytes, cut into labels as replay/codebooks/mapping/labels.h says. */
rf_status rf_map_bytes(rf_input *in, const rf_codebook *book, rf_symbol_writer *writer,
                       rf_error *err);
/* An array of labels, in one row or one column. variable may be NULL. */
rf_status rf_map_labels(rf_input *in, const char *variable, const rf_codebook *book,
                        rf_symbol_writer *writer, rf_error *err);
