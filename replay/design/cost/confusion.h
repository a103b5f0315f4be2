/* The vector kernel behind a pair's cost over a sample, with one snapshot in each lane. */
#pragma once

#include "common/cpu.h"
#include "replay/design/cost/grams.h"

enum { RF_CONFUSION_LANES = 16 }; /* the most of any kernel */

/* A snapshot's exponent is the sum over the terms of factor times feature. */
typedef struct {
    const rf_grams *sample;
    size_t terms;
    const uint32_t *features;
    const float *factors;
    float reach;    /* a block with no exponent below this may be left out */
    float *moments; /* NULL, or aligned room for RF_CONFUSION_LANES values for each term */
    double *tally;  /* NULL, or one sum for each snapshot */
} rf_confusion;

/* Returns the sum of weight * exp(-exponent). Adds each summand to its tally, and if the sum is
 * positive sets moments[term] to the same sum with the term's feature as a further factor. */
typedef float rf_confusion_kernel(const rf_confusion *pair);
rf_confusion_kernel RF_KERNEL_VERSIONS(rf_confusion);
