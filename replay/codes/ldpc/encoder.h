/* A systematic encoder for any parity checks, after Richardson and Urbanke (2001).
 *
 * Most parity bits follow one by one from a check each. The few others, the gap, are solved from
 * the checks that are left over. Frames are encoded 64 at a time, one in each bit of a uint64_t. */
#pragma once

#include "replay/codes/ldpc/graph.h"

enum { RF_LDPC_FRAMES = 64, RF_MAX_GAP = 8192 };

typedef struct {
    size_t k;
    uint32_t *message; /* the bits that carry it, which are the first k wherever those can */

    rf_peeling order;
    size_t spare_count, gap, row_words;
    uint32_t *spare_checks, *gap_bits;
    /* Row i is a syndrome of the spare checks, and then the gap bits that cause it. Its bit
     * leads[i] is set, and is clear in all later rows. */
    uint64_t *rows;
    uint32_t *leads;
    rf_arena memory;
} rf_ldpc_encoder;

/* The graph must outlive it. Checks may be redundant, and k may be 0. */
rf_ldpc_encoder *rf_ldpc_encoder_create(const rf_tanner_graph *graph, rf_error *err);
void rf_ldpc_encoder_free(rf_ldpc_encoder *encoder); /* NULL is allowed */

/* Sets all of the graph's bits but those of the message. */
void rf_ldpc_encode(const rf_ldpc_encoder *encoder, uint64_t *bits);
