/* Message passing on a Tanner graph. A frame stops after the first iteration that satisfies all its
 * checks. Its soft bits are ln P(0) - ln P(1), and one of 0 is decided as a 0. */
#pragma once

#include "common/cpu.h"
#include "replay/codes/ldpc/graph.h"

typedef enum { RF_OFFSET_MIN_SUM, RF_SUM_PRODUCT, RF_MIN_SUM } rf_check_rule;
#define RF_CHECK_RULES "offset-min-sum|sum-product|min-sum"

/* In layers, each check sees what the one before has just found. */
typedef enum { RF_LAYERED, RF_FLOODING } rf_schedule;
#define RF_SCHEDULES "layered|flooding"

typedef struct {
    int rule, schedule;
    size_t iterations;
} rf_ldpc_decoder;

/* Offset min-sum counts in bytes, with RF_LLR_STEPS to a soft bit of 1, and a message takes at most
 * half their range. Sum-product lies ln(1 + e^-gap) - ln(1 + e^-sum) below the minimum of two
 * values. The offset takes each term as a line that falls by a quarter, from ln 2 to 0 at
 * RF_OFFSET_REACH. A fixed offset would lose 0.4 dB at low rates, and more under dense QAM. */
enum { RF_LLR_STEPS = 5, RF_STRONGEST_STEPS = 63, RF_OFFSET_REACH = 14 /* 4 ln 2, in steps */ };
/* The other two rules are in floating point. Their messages end here, so that none is infinite. */
enum { RF_STRONGEST_MESSAGE = 60, RF_STRONGEST_MINIMUM = 1 << 30 };

/* One frame in plain C, which defines the kernels. Replaces the soft value of each of the graph's
 * bits by what the decoder ends with. */
rf_status rf_ldpc_decode(const rf_tanner_graph *graph, const rf_ldpc_decoder *decoder, double *llrs,
                         rf_error *err);

/* As many frames as the kernel's vectors have bytes. */
typedef struct {
    const rf_tanner_graph *graph;
    const rf_ldpc_decoder *decoder;
    const float *llrs;   /* [bits][frames] */
    void *room;          /* rf_ldpc_room vectors */
    uint64_t *decisions; /* [bits], with the first frame's in the lowest bit */
} rf_ldpc_batch;

static inline size_t rf_ldpc_room(const rf_tanner_graph *graph)
{
    return graph->edges + 2 * graph->bits + 3 * graph->widest;
}

/* Offset min-sum gives exactly the plain decisions. The others work in single precision. */
typedef void rf_ldpc_kernel(const rf_ldpc_batch *batch);
rf_ldpc_kernel RF_KERNEL_VERSIONS(rf_ldpc_decode);
