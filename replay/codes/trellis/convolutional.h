/* Tail-biting convolutional codes of rate 1/2: a frame ends in the state that it starts in, so no
 * bit is spent on a tail. Bits are bytes of 0 or 1. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum { RF_MAX_CONSTRAINT_LENGTH = 7, RF_CODED_USES = 1024, RF_CODED_BITS = 2 * RF_CODED_USES };

typedef struct {
    unsigned memory;
    /* The two coded bits for each content of the register, whose top bit is the newest. */
    uint8_t outputs[1 << RF_MAX_CONSTRAINT_LENGTH];
} rf_convolutional;

/* A generator's most significant bit taps the newest input; neither may be 0. */
bool rf_convolutional_is_catastrophic(const unsigned generators[2]);
rf_convolutional rf_convolutional_of(const unsigned generators[2]);

void rf_convolutional_encode(const rf_convolutional *code, const uint8_t bits[RF_CODED_USES],
                             uint8_t coded[RF_CODED_BITS]);
/* Viterbi's algorithm. costs[k] is how much more it costs to take coded bit k for 1 than for 0. */
void rf_convolutional_decode(const rf_convolutional *code, const double costs[RF_CODED_BITS],
                             uint8_t bits[RF_CODED_USES]);
