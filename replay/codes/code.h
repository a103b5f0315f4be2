/* A channel code, which makes frames of a scheme's codewords. A new kind is a row in table.c. */
#pragma once

#include "common/math/convolutional.h"
#include "common/spec.h"
#include "replay/codebooks/codebook.h"
#include "replay/codes/ldpc/decoder.h"
#include "replay/codes/ldpc/encoder.h"

#define RF_CODE_HELP "nr:n=N:k=K, wifi:n=N:k=K, FILE.alist or tcsm"

enum { RF_CODE_NAME_BYTES = 1024 };

typedef struct {
    const char *name, *keys;
    /* `path` is that of the kind that reads a file. */
    rf_status (*build)(const rf_spec *spec, const char *path, rf_code *code, rf_error *err);
    /* Sets the book's `bits` and `frame_words`, or says why the code does not suit it. */
    rf_status (*frame)(const rf_code *code, rf_codebook *book, rf_error *err);
} rf_code_kind;

struct rf_code {
    const rf_code_kind *kind;
    size_t users;
    char name[RF_CODE_NAME_BYTES]; /* in one spelling, however it was typed */

    rf_tanner_graph *graph; /* NULL unless it is an LDPC code */
    rf_ldpc_encoder *encoder;
    rf_ldpc_decoder decoder;

    rf_convolutional trellis;
    bool soft;
};

/* The last user frees it. NULL is allowed. */
void rf_code_release(rf_code *code);

static inline bool rf_has_ldpc(const rf_codebook *book)
{
    return book->coded && book->coded->graph;
}
