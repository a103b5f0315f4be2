/* A cell's reference signals in a block of subframes. A block is measured whole before any of it is
 * judged or given out, since one subframe of a weak cell shows little. */
#pragma once

#include "rx/signals/lte/search.h"

enum { RF_LTE_BLOCK = 80 };

typedef struct {
    unsigned number;
    bool tdd;
    size_t resource_blocks, ports;
    double level; /* the power of a reference signal as it arrives, in the centre of the band */
    /* Its timing. */
    uint64_t subframe;    /* at the block's start; a multiple of 10 starts a frame */
    double start, period; /* that subframe's position, and its length */
    double cfo, phase;    /* the latter in cycles, at the start */
} rf_lte_cell;

/* Products of reference signals with the conjugates of others, and the variance that each of its
 * two parts would have by chance. */
typedef struct {
    double complex sum;
    double variance, terms;
} rf_lte_product;

/* Of the first two ports. */
typedef struct {
    rf_lte_product slots; /* the last ones of the second slot, with those of the first */
    rf_lte_product
        staggered;         /* those of a slot's fifth symbol, with their neighbours in its first */
    rf_lte_product across; /* each with the one six subcarriers below */
    bool aliased;          /* in subframe 0 or 5: the timing is off by a third of a symbol */
    bool finite, clipped, carries;
} rf_lte_subframe;

typedef struct {
    rf_lte_cell cell;
    size_t nr, ports;
    size_t first, count; /* of the subcarriers that have reference signals in the widest band */
    int32_t *tones;      /* [count] */
    size_t length;       /* of the block, which the samples may cut short */
    rf_lte_subframe subframes[RF_LTE_BLOCK];
    float complex *h; /* [subframe][nr][ports][count]: as received, over what was sent */

    rf_demodulator demodulator;
    float complex *references; /* [subframe of a frame][symbol][RF_LTE_WIDEST_TONES / 6] */
    float complex *slots;      /* [2][nr][ports][count] */
    rf_arena memory;
} rf_lte_block;

/* For the tones up to `reach` from the carrier. Start from {0}; it may be set again. Close it also
 * after a failure. */
rf_status rf_lte_block_set(rf_lte_block *b, const rf_lte_cell *cell, double rate, int reach,
                           size_t nr, rf_error *err);
void rf_lte_block_close(rf_lte_block *b);

/* At most that many subframes, at the cell's timing. Decides nothing about `carries`. */
void rf_lte_block_measure(rf_lte_block *b, const rf_samples *samples, size_t most);
/* Goes on with the samples that have come since. */
void rf_lte_block_extend(rf_lte_block *b, const rf_samples *samples, size_t most);
/* Leaves the tones of one symbol of the block in the demodulator. */
void rf_lte_demodulate(rf_lte_block *b, const rf_samples *samples, size_t subframe,
                       unsigned symbol);

static inline unsigned rf_lte_place_in_frame(const rf_lte_block *b, size_t subframe)
{
    return (unsigned)((b->cell.subframe + subframe) % RF_LTE_SUBFRAMES);
}

static inline float complex *rf_lte_links(const rf_lte_block *b, size_t subframe)
{
    return b->h + subframe * b->nr * b->ports * b->count;
}
