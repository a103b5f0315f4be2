/* Soft bits: ln P(bit = 0 | y) - ln P(bit = 1 | y) for each bit of the label, highest first. An
 * equalizer takes each stream's estimate as its symbol in Gaussian noise. */
#pragma once

#include <math.h>

#include "replay/detectors/detector.h"

typedef enum { RF_LLR_MAX_LOG, RF_LLR_EXACT } rf_llr_kind;
#define RF_LLR_KINDS "max-log|exact"

/* The metric that stands for two: -N0 ln(e^(-a/N0) + e^(-b/N0)). Beyond a distance of 40 that is
 * the lesser, to double precision. */
static inline double rf_join_metrics(double a, double b, double n0)
{
    const double distance = fabs(a - b) / n0;
    return RF_MIN(a, b) - (distance < 40 ? n0 * log1p(exp(-distance)) : 0);
}

/* In plain C, which defines the kernels. The detector has its `soft`, and scratch has room for a
 * value for each codeword. */
void rf_soft_bits(rf_plain_trial *trial, rf_llr_kind kind, double *scratch, double *llrs);

/* The complex vectors that the trials' room must hold for soft bits. */
static inline size_t rf_soft_room(const rf_detector *d)
{
    const size_t length = rf_word_length(d->soft->book);
    return rf_detector_room(d) + 2 * length * (length + 1) + ((size_t)1 << d->soft->widest) + 1;
}

/* Gives N0 times each soft bit, as one vector of floats. */
typedef void rf_soft_vector_kernel(const rf_vector_trials *trials, void *bits);
rf_soft_vector_kernel RF_KERNEL_VERSIONS(rf_soften_vector);

typedef struct {
    const rf_detector *detector;
    rf_llr_kind kind;
    double n0;
    size_t count;
    const double complex *y;       /* [count][slots][nr] */
    const float complex *const *h; /* [count], each [matrices][nr][nt] */
    double *llrs;                  /* [count][bits] */
} rf_softening;

/* In double precision under ML. An equalizer works in single precision. */
typedef rf_status rf_soft_kernel(const rf_softening *job, rf_error *err);
rf_soft_kernel RF_KERNEL_VERSIONS(rf_soften);
