/* Labels sent as their codewords: an IQ stream that `air` takes, or an array [codeword, tx]. */
#pragma once

#include "replay/codebooks/codebook.h"

#define RF_SYMBOL_FORMATS "iq|npy|mat|csv"

typedef enum { RF_SYMBOLS_IQ, RF_SYMBOLS_NPY, RF_SYMBOLS_MAT, RF_SYMBOLS_CSV } rf_symbol_format;

typedef struct rf_symbol_writer rf_symbol_writer;

/* The codebook must outlive the writer. */
rf_symbol_writer *rf_symbols_create(const char *path, rf_symbol_format format,
                                    const rf_codebook *book, const char *command, rf_error *err);
/* Every label must be below the codebook's count. */
rf_status rf_symbols_append(rf_symbol_writer *writer, const uint32_t *labels, size_t count,
                            rf_error *err);
/* After the last label: how many bytes they carry. An array has no place for it. */
rf_status rf_symbols_state_payload(rf_symbol_writer *writer, uint64_t bytes, rf_error *err);
/* As rf_output_close. */
rf_status rf_symbols_finish(rf_symbol_writer *writer, rf_status status, rf_error *err);
