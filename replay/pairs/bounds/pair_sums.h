/* What a bound needs to know about a set of pairs of codewords. */
#pragma once

#include "replay/codebooks/keyed_sums.h"

/* The sums of a tally of pairs of codewords: how many, and their differing label bits. */
enum { RF_PAIRS, RF_PAIR_BITS, RF_PAIR_SUMS };

/* Spelt out, as __builtin_popcount is a slow call unless the build assumes the instruction. */
static inline uint32_t rf_differing_bits(uint32_t a, uint32_t b)
{
    uint32_t x = a ^ b;
    x -= x >> 1 & 0x55555555;
    x = (x & 0x33333333) + (x >> 2 & 0x33333333);
    return ((x + (x >> 4)) & 0x0f0f0f0f) * 0x01010101 >> 24;
}
