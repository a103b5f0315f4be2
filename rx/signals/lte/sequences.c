#include "rx/signals/lte/sequences.h"

#include <math.h>

void rf_lte_primary(unsigned sector, float complex values[RF_LTE_SYNC_TONES])
{
    static const double roots[RF_LTE_SECTORS] = {25, 29, 34};
    for (unsigned k = 0; k < RF_LTE_SYNC_TONES; k++) {
        const unsigned n = k + (k >= RF_LTE_SYNC_TONES / 2);
        values[k] = (float complex)cexp(-M_PI * I * roots[sector] * n * (n + 1) / 63);
    }
}

/* Bit n is value n of a sequence of 31, from the bits of the last five that make the next. */
static uint32_t m_sequence(uint32_t taps)
{
    uint32_t bits = 1 << 4;
    for (unsigned n = 0; n < 26; n++)
        bits |= (uint32_t)__builtin_parity(bits >> n & taps) << (n + 5);
    return bits;
}

void rf_lte_secondary(unsigned cell, bool later, int8_t values[RF_LTE_SYNC_TONES])
{
    const uint32_t s = m_sequence(0x05), c = m_sequence(0x09), z = m_sequence(0x17);
    const unsigned group = cell / RF_LTE_SECTORS, sector = cell % RF_LTE_SECTORS;
    const unsigned rough = group / 30, q = (group + rough * (rough + 1) / 2) / 30;
    const unsigned m = group + q * (q + 1) / 2, shifts[] = {m % 31, (m % 31 + m / 31 + 1) % 31};
    const unsigned even = shifts[later], odd = shifts[!later];
    for (unsigned n = 0; n < 31; n++) {
        *values++ = (s >> (n + even) % 31 ^ c >> (n + sector) % 31) & 1 ? -1 : 1;
        *values++ =
            (s >> (n + odd) % 31 ^ c >> (n + sector + 3) % 31 ^ z >> (n + even % 8) % 31) & 1 ? -1
                                                                                              : 1;
    }
}

void rf_lte_scrambling(uint32_t start, size_t count, uint8_t *bits)
{
    enum { RUN_UP = 1600 };
    uint32_t first = 1, second = start;
    for (size_t n = 0; n < RUN_UP + count; n++) {
        if (n >= RUN_UP)
            bits[n - RUN_UP] = (first ^ second) & 1;
        first = first >> 1 | (uint32_t)__builtin_parity(first & 0x9) << 30;
        second = second >> 1 | (uint32_t)__builtin_parity(second & 0xf) << 30;
    }
}

void rf_lte_references(unsigned cell, unsigned subframe, unsigned symbol,
                       float complex values[RF_LTE_WIDEST_TONES / 6])
{
    uint8_t bits[RF_LTE_WIDEST_TONES / 3];
    rf_lte_scrambling((1024 * (14 * subframe + symbol + 8) + 1) * (2 * cell + 1), sizeof bits,
                      bits);
    for (size_t m = 0; m < RF_LTE_WIDEST_TONES / 6; m++)
        values[m] = (float)M_SQRT1_2 * CMPLXF(bits[2 * m] ? -1 : 1, bits[2 * m + 1] ? -1 : 1);
}

int rf_lte_reference_place(unsigned cell, unsigned symbol, unsigned port)
{
    const unsigned within = symbol % 7;
    if (port < 2 ? within != 0 && within != 4 : within != 1)
        return -1;
    const unsigned staggered = port < 2 ? within / 4 : symbol / 7;
    return (int)((cell + 3 * (port + staggered)) % 6);
}
