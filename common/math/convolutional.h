/* Tail-biting convolutional codes: a frame ends in the state that it starts in. One that ends in a
 * tail of zeros is such a frame too. Bits are bytes of 0 or 1. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { RF_MAX_CONSTRAINT_LENGTH = 7, RF_MAX_GENERATORS = 3, RF_MAX_TRELLIS_BITS = 1024 };

typedef struct {
    unsigned memory, generators;
    /* The coded bits for each content of the register, whose top bit is the newest. */
    uint8_t outputs[1 << RF_MAX_CONSTRAINT_LENGTH];
} rf_convolutional;

/* A generator's most significant bit taps the newest input; none may be 0. */
bool rf_convolutional_is_catastrophic(const unsigned generators[2]);
rf_convolutional rf_convolutional_of(const unsigned *generators, unsigned count);

/* coded is [length][generators]. */
void rf_convolutional_encode(const rf_convolutional *code, const uint8_t *bits, size_t length,
                             uint8_t *coded);
/* Viterbi's algorithm. costs[k] is how much more it costs to take coded bit k for 1 than for 0. */
void rf_convolutional_decode(const rf_convolutional *code, const double *costs, size_t length,
                             uint8_t *bits);
