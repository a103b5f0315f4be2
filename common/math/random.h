/* Counter-based random numbers: Philox4x32-10. A draw is a pure function of the seed, its purpose
 * and its position, so no result depends on lanes, threads or the order of work.
 *
 * The key is the seed; the counter is (position low, position high, word, purpose). One counter
 * gives 128 bits, or two complex normals. random_lanes.h draws the same numbers in vectors. */
#pragma once

#include <complex.h>
#include <stddef.h>
#include <stdint.h>

#include "common/cpu.h"

/* Raised whenever a seed would give other draws than before. */
enum { RF_RANDOM_VERSION = 1 };
enum { RF_DEFAULT_SEED = 1 };

/* These values are part of every stored result: add to the end only. */
typedef enum {
    RF_DRAW_CHANNEL = 1,
    RF_DRAW_NOISE,
    RF_DRAW_DATA,
    RF_DRAW_SNAPSHOT,
    RF_DRAW_ESTIMATE,
    RF_DRAW_DOPPLER,
    RF_DRAW_ENVELOPE,
    RF_DRAW_PHASE,
    RF_DRAW_FAULT,
    RF_DRAW_INTERLEAVER,
    RF_DRAW_BOOTSTRAP,
    RF_DRAW_PAIR,
    RF_DRAW_DESIGN,
    RF_DRAW_TEST,
    RF_DRAW_COMPONENT,
    RF_DRAW_DISTORTION,
    RF_DRAW_RUNNING_BLOCK,
    RF_DRAW_REFERENCE_NOISE,
    RF_DRAW_REFERENCE_DISTORTION,
} rf_purpose;

#define RF_PHILOX_M0 0xd2511f53u
#define RF_PHILOX_M1 0xcd9e8d57u
#define RF_PHILOX_W0 0x9e3779b9u
#define RF_PHILOX_W1 0xbb67ae85u
enum { RF_PHILOX_ROUNDS = 10 };

void rf_philox(const uint32_t counter[4], const uint32_t key[2], uint32_t out[4]);

void rf_random_bits(uint64_t seed, rf_purpose purpose, uint64_t position, uint32_t word,
                    uint32_t out[4]);
/* In (0, 1), from 53 bits. */
double rf_random_uniform(uint64_t seed, rf_purpose purpose, uint64_t position, uint32_t word);
/* The high half of n * bits. */
static inline uint64_t rf_scale_below(uint64_t bits, uint64_t n)
{
    return (uint64_t)(__extension__((unsigned __int128)bits * n) >> 64);
}

/* In [0, n), by rf_scale_below on the first two parts of the word, the first being the high. */
uint64_t rf_random_below(uint64_t seed, rf_purpose purpose, uint64_t position, uint32_t word,
                         uint64_t n);

/* The first `count` CN(0, 1) values at one position, such as the entries of one matrix. This
 * plain version, through libm, defines the vector ones, which agree with it to about 1e-6. */
void rf_random_normals(uint64_t seed, rf_purpose purpose, uint64_t position, size_t count,
                       float complex *out);
/* The same for many positions, by the vector kernel that rf_cpu_chosen names:
 * out[p * count + i] is value i at position first + p. */
typedef void rf_normal_rows_kernel(uint64_t seed, rf_purpose purpose, uint64_t first,
                                   size_t positions, size_t count, float complex *out);
rf_normal_rows_kernel rf_random_normal_rows, RF_KERNEL_VERSIONS(rf_normal_rows);
