/* Cards pack each value into at most 32 bits. Such words are first gathered in the order of the
 * result, and then turned into numbers several at a time. */
#pragma once

#include <complex.h>
#include <stdint.h>
#include <string.h>

/* Arrays of words and of values must have room for a multiple of this. */
enum { RF_WORD_LANES = 4 };

/* At least 25 bits from bit `at` on, of a stream whose bytes are filled from their lowest bit. */
static inline uint32_t rf_word_at(const uint8_t *bytes, size_t at)
{
    uint32_t word;
    memcpy(&word, bytes + at / 8, sizeof word);
    return word >> at % 8;
}

/* The parts are fields of `width` bits in two's complement, which start at these bits. */
void rf_words_as_integers(const uint32_t *words, size_t count, unsigned width, unsigned real_at,
                          unsigned imaginary_at, float complex *h);
/* Broadcom's floating point, from the lowest bit: an exponent in two's complement, and then the
 * imaginary and the real part, each a magnitude and a sign in `width` bits. */
void rf_words_as_floats(const uint32_t *words, size_t count, unsigned width,
                        unsigned exponent_width, float complex *h);

/* Of whole numbers whose energy is below 2^24, so that single precision is exact. count is even. */
double rf_whole_energy(const float complex *h, size_t count);
/* Multiplies in double precision. count is even. */
void rf_scale_values(float complex *h, size_t count, double factor);
