/* The parity checks of an LDPC code, and which of its bits are sent. */
#pragma once

#include <stdint.h>

#include "common/memory.h"

enum { RF_MAX_CODE_BITS = 1 << 17, RF_MAX_CODE_EDGES = 1 << 20 };

typedef struct {
    uint32_t check, bit;
} rf_tanner_edge;

/* List i is at[starts[i]] to at[starts[i + 1] - 1]. */
typedef struct {
    uint32_t *starts, *at;
} rf_adjacency;

typedef struct {
    size_t bits, checks, edges;
    size_t widest; /* the most bits in one check */
    rf_adjacency bits_of, checks_of;
    size_t first_sent, sent; /* the bits before and after that run are punctured */
    rf_arena memory;
} rf_tanner_graph;

/* All its bits are sent. Each list keeps the order of the edges. */
rf_tanner_graph *rf_tanner_graph_create(size_t bits, size_t checks, const rf_tanner_edge *edges,
                                        size_t count, rf_error *err);
void rf_tanner_graph_free(rf_tanner_graph *graph); /* NULL is allowed */

/* Erasure decoding: a check with one unknown bit gives that bit. */
typedef struct {
    const rf_tanner_graph *graph;
    bool *known;
    uint32_t *unknown;     /* bits in each check */
    rf_tanner_edge *steps; /* each bit that was found, with the check that gave it, in order */
    size_t step_count;
} rf_peeling;

rf_status rf_peeling_start(rf_peeling *peeling, const rf_tanner_graph *graph, rf_arena *memory,
                           rf_error *err);
/* Takes a bit as given, and finds all that follow. False if it was known already. */
bool rf_peeling_give(rf_peeling *peeling, uint32_t bit);
