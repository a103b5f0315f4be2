/* The vector kernels of importance sampling, with one codeword in each lane. Distances are doubles
 * since a deep fade leaves Hd many orders below Hx. Only their exponentials are floats. */
#pragma once

#include "common/cpu.h"
#include "replay/pairs/affinity.h"

enum {
    RF_POINT_STEP = 8,  /* points come in blocks of this many */
    RF_VALUE_STEP = 16, /* and lists of values in these, filled up with infinity */
    RF_LADDER_RUNGS = 13,
    RF_DOTS_AT_ONCE = 4,
};

/* Complex vectors, one for each codeword: values[block][dimension][re, im][RF_POINT_STEP]. */
typedef struct {
    size_t dimensions, length; /* length is in whole blocks */
    double *values;
    uint64_t *supports; /* for each block of codewords, the antennas that it uses; or NULL */
} rf_word_vectors;

/* The first real part of vector j. Its other parts follow RF_POINT_STEP apart. */
static inline double *rf_word_vector(const rf_word_vectors *vectors, size_t j)
{
    const size_t within = j % RF_POINT_STEP;
    return &vectors->values[(j - within) * 2 * vectors->dimensions + within];
}

/* A model's view of a codebook. */
typedef struct {
    const rf_affinity_model *affinity;
    const rf_word_vectors *words;
    rf_word_vectors shaped; /* tx_root x in each slot, under a separable model */
    rf_word_vectors means;  /* mean x in each slot, unless that is zero */
} rf_model_vectors;

/* The terms exp(-scale (value - least)). */
typedef struct {
    const double *values;
    size_t count;
    double least, scale;
} rf_exponentials;

typedef struct {
    /* images = matrix words */
    void (*transform)(const double complex *matrix, const rf_word_vectors *words,
                      rf_word_vectors *images);
    /* out[j - from] = |points[j] - centre|^2, for a centre whose parts lie `step` apart. */
    void (*distances)(const rf_word_vectors *points, const double *centre, size_t step, size_t from,
                      double *out);
    /* out[j - from] = -log of the affinity of words i and j. scratch is aligned, and of
     * rf_exponents_scratch. */
    void (*exponents)(const rf_model_vectors *model, double lambda, size_t i, size_t from,
                      double *out, void *scratch);
    /* out[k * length + j] = the real dot product of point j with vectors[k], of which there are 1
     * or RF_DOTS_AT_ONCE. */
    void (*dots)(const rf_word_vectors *points, const double *vectors, size_t count, double *out);
    double (*least)(const double *values, size_t count);
    double (*total)(const rf_exponentials *terms);
    /* Upper bounds, to 0.2%, on the totals at scale, 2 scale, 4 scale, ... Unless NULL, each term
     * is multiplied by its weight. */
    void (*ladder)(const rf_exponentials *terms, const float *weights,
                   float totals[RF_LADDER_RUNGS]);
    /* Lays the terms end to end, and names the one that covers `place`; count if none does. */
    size_t (*pick)(const rf_exponentials *terms, double place, float *scratch);
} rf_importance_kernels;

extern const rf_importance_kernels RF_KERNEL_VERSIONS(rf_importance);

/* Fills values up to a whole RF_VALUE_STEP, and returns them as terms. */
static inline rf_exponentials rf_exponentials_of(const rf_importance_kernels *kernels,
                                                 double *values, size_t count, double scale)
{
    for (; count % RF_VALUE_STEP; count++)
        values[count] = INFINITY;
    return (rf_exponentials){values, count, kernels->least(values, count), scale};
}
