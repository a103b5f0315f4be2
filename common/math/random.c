#include "common/math/random.h"

#include <math.h>
#include <string.h>

void rf_philox(const uint32_t counter[4], const uint32_t key[2], uint32_t out[4])
{
    uint32_t c0 = counter[0], c1 = counter[1], c2 = counter[2], c3 = counter[3];
    for (uint32_t round = 0; round < RF_PHILOX_ROUNDS; round++) {
        const uint64_t p0 = (uint64_t)RF_PHILOX_M0 * c0, p1 = (uint64_t)RF_PHILOX_M1 * c2;
        c0 = (uint32_t)(p1 >> 32) ^ c1 ^ (key[0] + round * RF_PHILOX_W0);
        c1 = (uint32_t)p1;
        c2 = (uint32_t)(p0 >> 32) ^ c3 ^ (key[1] + round * RF_PHILOX_W1);
        c3 = (uint32_t)p0;
    }
    memcpy(out, (const uint32_t[]){c0, c1, c2, c3}, 4 * sizeof *out);
}

void rf_random_bits(uint64_t seed, rf_purpose purpose, uint64_t position, uint32_t word,
                    uint32_t out[4])
{
    const uint32_t counter[] = {(uint32_t)position, (uint32_t)(position >> 32), word, purpose};
    rf_philox(counter, (const uint32_t[]){(uint32_t)seed, (uint32_t)(seed >> 32)}, out);
}

static uint64_t first_64_bits(uint64_t seed, rf_purpose purpose, uint64_t position, uint32_t word)
{
    uint32_t bits[4];
    rf_random_bits(seed, purpose, position, word, bits);
    return (uint64_t)bits[0] << 32 | bits[1];
}

double rf_random_uniform(uint64_t seed, rf_purpose purpose, uint64_t position, uint32_t word)
{
    return (double)(first_64_bits(seed, purpose, position, word) >> 11 | 1) * 0x1p-53;
}

uint64_t rf_random_below(uint64_t seed, rf_purpose purpose, uint64_t position, uint32_t word,
                         uint64_t n)
{
    return rf_scale_below(first_64_bits(seed, purpose, position, word), n);
}

/* The radius takes 39 bits, so that the tail reaches 7.4 sigma. The angle covers half a turn,
 * and one more bit gives the other half. */
static float complex normal_from_bits(uint32_t a, uint32_t b)
{
    const float u = (float)(a >> 1) * 0x1p-31f + (float)((b & 0x1fe) | 1) * 0x1p-40f;
    const double radius = (a & 1 ? -1 : 1) * sqrt(-log((double)u));
    const double angle = M_PI * (int32_t)b * 0x1p-32;
    return (float)(radius * cos(angle)) + I * (float)(radius * sin(angle));
}

void rf_random_normals(uint64_t seed, rf_purpose purpose, uint64_t position, size_t count,
                       float complex *out)
{
    uint32_t bits[4];
    for (size_t i = 0; i < count; i++) {
        if (i % 2 == 0)
            rf_random_bits(seed, purpose, position, (uint32_t)(i / 2), bits);
        out[i] = normal_from_bits(bits[i % 2 * 2], bits[i % 2 * 2 + 1]);
    }
}

void rf_random_normal_rows(uint64_t seed, rf_purpose purpose, uint64_t first, size_t positions,
                           size_t count, float complex *out)
{
    RF_KERNEL_FOR(rf_cpu_chosen(), rf_normal_rows)(seed, purpose, first, positions, count, out);
}
