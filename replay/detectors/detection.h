/* Detection of received codewords. */
#pragma once

#include "common/cpu.h"
#include "replay/detectors/detector.h"
#include "replay/detectors/ml/index.h"

/* None of these changes a decision. */
typedef enum { RF_STRATEGY_CHEAPEST, RF_STRATEGY_SCAN, RF_STRATEGY_TRIE } rf_strategy;

typedef struct {
    const rf_index *index;
    size_t nr;
    rf_strategy strategy;
    size_t count;
    const double complex *y;       /* [count][slots][nr] */
    const float complex *const *h; /* [count], each [matrices][nr][nt] */
    uint32_t *labels;              /* [count]: as rf_exact_decision, under ML */
    const rf_detector *detector;   /* made for the same cpu; NULL is ML */
    double n0;                     /* if that needs it */
} rf_detection;

typedef rf_status rf_detect_kernel(const rf_detection *job, rf_error *err);
rf_detect_kernel RF_KERNEL_VERSIONS(rf_detect);

static inline rf_status rf_detect(const rf_detection *job, rf_cpu cpu, rf_error *err)
{
    return RF_KERNEL_FOR(cpu, rf_detect)(job, err);
}
