/* The receiver's inner loops. They take any length and any alignment. */
#pragma once

#include <complex.h>

#include "capture/iq/iq.h"
#include "common/cpu.h"
#include "common/memory.h"
#include "rx/limits.h"

/* Complex samples, with I and Q in separate arrays. */
typedef struct {
    float *re, *im;
} rf_planes;

static inline rf_planes rf_planes_at(rf_planes x, ptrdiff_t offset)
{
    return (rf_planes){x.re + offset, x.im + offset};
}

static inline float complex rf_planes_get(rf_planes x, size_t i)
{
    return CMPLXF(x.re[i], x.im[i]);
}

static inline void rf_planes_set(rf_planes x, size_t i, float complex value)
{
    x.re[i] = crealf(value);
    x.im[i] = cimagf(value);
}

/* Zeroed room for `count` arrays of `length` samples. */
rf_status rf_planes_alloc(rf_planes *planes, size_t count, size_t length, rf_arena *memory,
                          rf_error *err);

/* A waveform between two tabulated delays: early + (fraction + i * step) * (late - early). */
typedef struct {
    rf_planes early, late;
    float fraction, step;
    bool real;           /* the imaginary parts are zero, and need not be read */
    const float *coming; /* as long as the rows; fetched into the cache for a later frame */
} rf_blend;

typedef struct {
    float complex sum;
    float energy;
} rf_totals;

/* Over I and Q together. */
typedef struct {
    float complex sum;
    float lowest, highest;
    /* Set by `match` alone, if either is reached again. It may overlook values that lie whole
     * vectors apart, or are I and Q of one sample; a plateau always has others. */
    bool repeats;
} rf_extremes;

typedef struct {
    float complex on_wave, on_slope;
} rf_projection;

#define RF_NO_PIECE SIZE_MAX

/* A wave and its slope from sample `begin` of a window on, padded with zeros to whole blocks. */
typedef struct {
    size_t begin, end;
    rf_planes wave, slope;
    const size_t *pieces; /* for each of its blocks, the number of its projection or RF_NO_PIECE */
} rf_strip;

/* The waves of one frame. Most kernels wait for memory, so two passes do all that a fit needs. */
typedef struct {
    size_t window;
    size_t block, blocks; /* 16, 32 or 64 samples; the last takes those that are left over */
    size_t count;
    rf_strip strip[RF_RX_MAX_COLUMNS];
} rf_waves;

/* What a fit leaves. */
typedef struct {
    rf_planes residual;
    float *energies;            /* of each block */
    rf_projection *projections; /* the sums of conj(wave) and conj(slope) times it, by piece */
} rf_leftover;

typedef struct {
    /* Interleaved samples into one pair of planes for each channel, at full scale 1. */
    void (*split)(rf_sample_type type, const void *samples, size_t channels, size_t n,
                  const rf_planes *out);
    /* out = factor * x */
    void (*scale)(rf_planes out, rf_planes x, float complex factor, size_t n);
    /* wave = blend * carrier and slope = (late - early) * carrier. Returns the totals of wave. */
    rf_totals (*shape)(rf_planes wave, rf_planes slope, const rf_blend *blend, rf_planes carrier,
                       size_t n);
    rf_extremes (*extremes)(rf_planes x, size_t n);
    /* How many values of I or Q equal one of the two. */
    size_t (*count)(rf_planes x, float one, float other, size_t n);
    /* The sum of conj(wave) * x. */
    float complex (*dot)(rf_planes wave, rf_planes x, size_t n);
    /* out = x - level */
    void (*centre)(rf_planes out, rf_planes x, float complex level, size_t n);
    /* From sample `from` of the window on: adds each wave's dot product with x to `dots`. */
    rf_extremes (*match)(float complex *dots, const rf_waves *waves, rf_planes x, size_t from);
    /* Likewise: writes x - level - the sum of gain * wave, and adds to its sums. */
    void (*subtract)(const rf_leftover *out, const rf_waves *waves, rf_planes x,
                     float complex level, const float complex *gains, size_t from);
    /* power[i] += |sum over k of taps[k] * x[i + k] - level|^2 */
    void (*filter)(float *power, rf_planes x, const float *taps, size_t tap_count,
                   float complex level, size_t n);
    /* The first `most` places from `from` to n - 2 where power has a local maximum above the level.
     * Returns how many it found. Of equal neighbours, the first counts. */
    size_t (*crests)(size_t *places, size_t most, const float *power, float level, size_t from,
                     size_t n);
} rf_rx_kernels;

/* The definitions. The vector kernels also finish their last few samples with these. */
extern const rf_rx_kernels rf_rx_plain_kernels;
extern const rf_rx_kernels RF_KERNEL_VERSIONS(rf_rx_kernels);
