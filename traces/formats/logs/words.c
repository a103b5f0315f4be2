#include "traces/formats/logs/words.h"

typedef uint32_t bits __attribute__((vector_size(4 * RF_WORD_LANES)));
typedef int32_t integers __attribute__((vector_size(4 * RF_WORD_LANES)));
typedef float reals __attribute__((vector_size(4 * RF_WORD_LANES)));
typedef double doubles __attribute__((vector_size(8 * RF_WORD_LANES)));

static integers signed_field(bits words, unsigned at, unsigned width)
{
    return (integers)(words << (32 - at - width)) >> (32 - width);
}

static void store(reals re, reals im, float complex *h)
{
    const reals low = {re[0], im[0], re[1], im[1]}, high = {re[2], im[2], re[3], im[3]};
    memcpy(h, &low, sizeof low);
    memcpy(h + 2, &high, sizeof high);
}

void rf_words_as_integers(const uint32_t *words, size_t count, unsigned width, unsigned real_at,
                          unsigned imaginary_at, float complex *h)
{
    for (size_t i = 0; i < count; i += RF_WORD_LANES) {
        bits w;
        memcpy(&w, words + i, sizeof w);
        store(__builtin_convertvector(signed_field(w, real_at, width), reals),
              __builtin_convertvector(signed_field(w, imaginary_at, width), reals), h + i);
    }
}

/* `scale` holds the bits of a power of two, to which the sign is added. */
static reals scaled_field(bits field, unsigned width, bits scale)
{
    const integers magnitude = (integers)(field & ((1U << (width - 1)) - 1));
    return __builtin_convertvector(magnitude, reals) * (reals)(scale | field >> (width - 1) << 31);
}

void rf_words_as_floats(const uint32_t *words, size_t count, unsigned width,
                        unsigned exponent_width, float complex *h)
{
    for (size_t i = 0; i < count; i += RF_WORD_LANES) {
        bits w;
        memcpy(&w, words + i, sizeof w);
        const bits scale = (bits)(signed_field(w, 0, exponent_width) + 127) << 23;
        store(scaled_field(w >> (exponent_width + width), width, scale),
              scaled_field(w >> exponent_width, width, scale), h + i);
    }
}

double rf_whole_energy(const float complex *h, size_t count)
{
    reals sum = {0}, parts;
    for (size_t i = 0; i < count; i += 2) {
        memcpy(&parts, h + i, sizeof parts);
        sum += parts * parts;
    }
    return sum[0] + sum[1] + sum[2] + sum[3];
}

void rf_scale_values(float complex *h, size_t count, double factor)
{
    reals parts;
    for (size_t i = 0; i < count; i += 2) {
        memcpy(&parts, h + i, sizeof parts);
        parts = __builtin_convertvector(__builtin_convertvector(parts, doubles) * factor, reals);
        memcpy(h + i, &parts, sizeof parts);
    }
}
