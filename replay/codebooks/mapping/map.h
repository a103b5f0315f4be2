/* Bytes or labels, sent as their codewords: one sample for each slot, one channel for each antenna.
 */
#pragma once

#include "capture/iq/writer.h"
#include "common/io/input.h"
#include "replay/codebooks/codebook.h"

/* The codebook and the command must outlive the writer. */
rf_iq_writer *rf_map_create(const rf_iq_destination *destination, const rf_codebook *book,
                            const char *command, rf_error *err);
/* All of the input, and then a note of its length. */
rf_status rf_map_bytes(rf_input *in, const rf_codebook *book, rf_iq_writer *writer, rf_error *err);
/* The input is an array of labels. variable is as for rf_array_open. */
rf_status rf_map_labels(rf_input *in, const char *variable, const rf_codebook *book,
                        rf_iq_writer *writer, rf_error *err);
