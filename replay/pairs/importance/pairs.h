/* Draws a pair of codewords, and with it a snapshot of a trace or a component of a mixture, in
 * proportion to its affinity.
 *
 * There are too many to list. They are cut into tiles, and only an upper bound on each tile's
 * total is kept. A draw picks a tile by that bound, works out its pairs again, and is void if it
 * falls in the slack. Void draws count as trials without an error, so slack costs no bias. */
#pragma once

#include "common/cpu.h"
#include "common/memory.h"
#include "replay/pairs/importance/words.h"
#include "traces/channel.h"

/* One thread's room to work. */
typedef struct {
    double complex *h, *whole; /* a codeword's matrices, and the same as one, block by block */
    float complex *stored;     /* a snapshot as the trace holds it */
    rf_word_vectors images;    /* h times each word */
    size_t imaged;             /* the snapshot that h and images belong to */
    double *values, *scratch;
    float *terms;
} rf_pair_workspace;

typedef struct {
    const rf_importance_kernels *kernels;
    const rf_codebook *book;
    const rf_channel *channel;
    rf_word_layout words;
    /* For a model alone. Its components stand where a trace has snapshots. */
    rf_affinity_model affinities[RF_MAX_COMPONENTS];
    rf_model_vectors models[RF_MAX_COMPONENTS];

    /* A row holds the pairs of an orbit's first word with all later words. A tile is one part of
     * the rows of one snapshot, or all the rows of `span` snapshots. */
    size_t snapshots, span, parts, tiles;
    size_t *first_rows; /* [parts + 1] */
    double *least;      /* [tiles]: the smallest distance, or a model's smallest exponent */
    float *ladders;     /* [tiles][RF_LADDER_RUNGS] for a trace, one total each for a model */
    double ladder_foot; /* the lambda of the first rung; 0 before the first survey */
    double *cumulative; /* [tiles]: running sums of the bounds, over exp(-floor) */
    double floor, lambda, ceiling;

    size_t workers;
    rf_pair_workspace *workspaces;
    rf_arena memory;
} rf_pair_table;

typedef struct {
    size_t snapshot, sent, rival; /* positions in the layout */
} rf_drawn_pair;

/* Refuses what is too large. Free the table also on failure. */
rf_status rf_pair_table_create(const rf_codebook *book, const rf_channel *channel, rf_cpu cpu,
                               size_t threads, rf_pair_table *table, rf_error *err);
void rf_pair_table_free(rf_pair_table *table);

/* Sets lambda = 1 / 4N0, and the ceiling: the sum of the bounds per word sent and snapshot. False
 * if it was cancelled. */
bool rf_pair_table_tune(rf_pair_table *table, double lambda, const rf_error *err);

/* Fills the workspace's images from its h. */
void rf_pair_images(const rf_pair_table *table, rf_pair_workspace *space);
/* False for a void draw. Over a trace the workspace then holds the snapshot's images. */
bool rf_pair_draw(const rf_pair_table *table, rf_pair_workspace *space, uint64_t seed,
                  uint64_t trial, rf_drawn_pair *pair);
