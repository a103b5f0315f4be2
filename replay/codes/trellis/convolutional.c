#include "replay/codes/trellis/convolutional.h"

#include "replay/schemes/parts/constellation.h"

enum {
    MAX_STATES = 1 << (RF_MAX_CONSTRAINT_LENGTH - 1),
    /* The decoder runs this far round the frame on both sides, many times the depth at which the
     * survivors merge, so that the ends are as safe as the middle. */
    OVERLAP = 96,
    STEPS = RF_CODED_USES + 2 * OVERLAP,
};

bool rf_convolutional_is_catastrophic(const unsigned generators[2])
{
    unsigned a = generators[0], b = generators[1];
    while (b) { /* Euclid's algorithm on polynomials over GF(2) */
        while (a && rf_floor_log2(a) >= rf_floor_log2(b))
            a ^= b << (rf_floor_log2(a) - rf_floor_log2(b));
        const unsigned remainder = a;
        a = b;
        b = remainder;
    }
    return a & (a - 1); /* a common factor other than a delay */
}

rf_convolutional rf_convolutional_of(const unsigned generators[2])
{
    /* Setting bit 1 gives even a repetition code a trellis. */
    rf_convolutional code = {.memory = rf_floor_log2(generators[0] | generators[1] | 2)};
    for (unsigned content = 0; content < 2U << code.memory; content++)
        code.outputs[content] = (uint8_t)(2 * __builtin_parity(content & generators[0]) +
                                          __builtin_parity(content & generators[1]));
    return code;
}

void rf_convolutional_encode(const rf_convolutional *code, const uint8_t bits[RF_CODED_USES],
                             uint8_t coded[RF_CODED_BITS])
{
    unsigned content = 0;
    for (size_t k = RF_CODED_USES - code->memory; k < RF_CODED_USES; k++)
        content = content >> 1 | (unsigned)bits[k] << code->memory;
    for (size_t k = 0; k < RF_CODED_USES; k++) {
        content = content >> 1 | (unsigned)bits[k] << code->memory;
        coded[2 * k] = code->outputs[content] >> 1;
        coded[2 * k + 1] = code->outputs[content] & 1;
    }
}

/* A state is the register without its oldest bit. Returns that bit of each state's survivor. */
static uint64_t advance(const rf_convolutional *code, const double *costs, const double *before,
                        double *after)
{
    const double branches[4] = {0, costs[1], costs[0], costs[0] + costs[1]};
    const size_t states = (size_t)1 << code->memory;
    uint64_t oldest = 0;
    for (size_t state = 0; state < states; state++) {
        const size_t content = 2 * state, from = content & (states - 1);
        const double zero = before[from] + branches[code->outputs[content]];
        const double one = before[from + 1] + branches[code->outputs[content + 1]];
        after[state] = one < zero ? one : zero;
        oldest |= (uint64_t)(one < zero) << state;
    }
    return oldest;
}

void rf_convolutional_decode(const rf_convolutional *code, const double costs[RF_CODED_BITS],
                             uint8_t bits[RF_CODED_USES])
{
    const size_t states = (size_t)1 << code->memory;
    double paths[2][MAX_STATES] = {{0}};
    uint64_t oldest[STEPS];
    for (size_t step = 0; step < STEPS; step++) {
        const size_t use = (step + RF_CODED_USES - OVERLAP) % RF_CODED_USES;
        oldest[step] = advance(code, costs + 2 * use, paths[step % 2], paths[(step + 1) % 2]);
    }
    size_t state = 0;
    for (size_t other = 1; other < states; other++)
        if (paths[STEPS % 2][other] < paths[STEPS % 2][state])
            state = other;
    for (size_t step = STEPS; step-- > OVERLAP;) {
        if (step < OVERLAP + RF_CODED_USES)
            bits[step - OVERLAP] = state >= states / 2;
        state = (2 * state + (oldest[step] >> state & 1)) & (states - 1);
    }
}
