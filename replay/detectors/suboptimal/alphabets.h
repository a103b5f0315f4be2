/* The points that each antenna sends, found in the codewords, and the way back to a label. */
#pragma once

#include "common/memory.h"
#include "replay/codebooks/codebook.h"

typedef enum {
    RF_ANY_WORDS,
    RF_STREAMS,     /* the words are every choice of a point for each antenna */
    RF_ONE_ANTENNA, /* each word is one point from one antenna */
} rf_word_structure;

typedef struct {
    size_t count;
    double complex *points;
    float (*values)[2]; /* the same points */
    double energy;      /* their mean */
    /* A word's number is the sum of `step` times its point's index over all streams, or else its
     * one antenna's `offset` plus that index. */
    uint32_t step, offset;
} rf_alphabet;

/* Where the codebook has neither structure, the rest is void. */
typedef struct {
    bool streams, one_antenna;
    rf_alphabet of[RF_MAX_ANTENNAS];
    uint32_t *labels; /* by number */
    float *rows;      /* the words by number, [count][nt][re, im] */
    rf_arena memory;  /* for the caller to free, also on failure */
} rf_alphabets;

rf_status rf_alphabets_find(const rf_codebook *book, rf_alphabets *alphabets, rf_error *err);

/* The index of the nearest point, and the lowest in a tie. Adds to *products. */
uint32_t rf_slice(const rf_alphabet *alphabet, double complex value, uint64_t *products);
