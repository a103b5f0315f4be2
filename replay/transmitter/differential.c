#include "replay/transmitter/differential.h"

#include <string.h>

#include "common/math/random.h"

void rf_running_block_start(const rf_codebook *book, const double complex *turns,
                            rf_running_block block)
{
    memset(block, 0, sizeof(rf_running_block));
    for (size_t t = 0; t < book->nt; t++)
        block[t * book->nt + t] = turns ? turns[t] : 1;
}

void rf_running_block_advance(const rf_codebook *book, size_t label, rf_running_block block)
{
    const size_t n = book->nt;
    const double complex *x = rf_word(book, label);
    rf_running_block before;
    memcpy(before, block, n * n * sizeof *block);
    memset(block, 0, n * n * sizeof *block);
    for (size_t i = 0; i < n * n; i++)
        for (size_t t = 0; t < n && x[i] != 0; t++)
            block[i - i % n + t] += x[i] * before[i % n * n + t];
}

void rf_running_blocks(const rf_codebook *book, const double complex *turns, uint64_t seed,
                       uint64_t number, size_t count, float complex *precoders)
{
    enum { RUN_UP = 256 }; /* codewords, after which the start is forgotten */
    const size_t n = book->nt;
    rf_running_block block;
    rf_running_block_start(book, turns, block);
    uint32_t bits[4] = {0};
    for (uint32_t k = 0; k < RUN_UP + count; k++) {
        if (k % 4 == 0)
            rf_random_bits(seed, RF_DRAW_RUNNING_BLOCK, number, k / 4, bits);
        rf_running_block_advance(book, bits[k % 4] * book->count >> 32, block);
        for (size_t i = 0; k >= RUN_UP && i < n * n; i++)
            *precoders++ = (float complex)block[i % n * n + i / n];
    }
}
