/* How the sampler draws a pair of codewords in proportion to its differing bits times its affinity,
 * without a list of all pairs.
 *
 * The pairs fall into strata: those of one word sent over a model, or those of one snapshot of a
 * trace. A stratum is drawn by a guide to its total, which need not be exact. Its terms are then
 * worked out exactly, and the weight of the trial makes up for the guide's error. */
#pragma once

#include "replay/pairs/importance/words.h"
#include "replay/pairs/sampler/tilt.h"
#include "traces/channel.h"

/* Counted work, in units of about a nanosecond. */
typedef struct {
    double curve, point, trial;
} rf_sampling_work;

typedef struct {
    size_t sent, rival, component;
} rf_sampled_pair;

typedef struct rf_strata rf_strata;

typedef struct {
    /* Sets the rest of rf_strata. Sets `obstacle` where that proves too large. */
    rf_status (*prepare)(rf_strata *strata, rf_error *err);
    void (*release)(void *state);
    /* For the noise levels at hand, fills guide[count] with the logarithm of about each total.
     * RF_END if it was cancelled. */
    rf_status (*survey)(rf_strata *strata, double *guide, rf_error *err);
    /* Fills values[terms] with minus the logarithms of the terms. Their total, as a mean over the
     * strata, bounds the wrong bits of a codeword. */
    void (*fill)(const rf_strata *strata, size_t stratum, size_t worker, double *values);
    rf_sampled_pair (*pair_of)(const rf_strata *strata, size_t stratum, size_t term, uint64_t seed,
                               uint64_t trial);
} rf_strata_kind;

struct rf_strata {
    const rf_channel *channel;
    const rf_importance_kernels *kernels;
    const rf_word_layout *words; /* in the order of their labels */
    rf_noise_levels levels;
    bool estimated, error_follows_noise;
    size_t workers;

    size_t count, terms;
    rf_sampling_work work;
    const char *obstacle;
    const rf_affinity_model *components; /* of a model */
    void *state;
};

extern const rf_strata_kind rf_word_strata, rf_snapshot_strata;

/* The work of one rf_tilt_difference with an estimate. */
static inline double rf_tilt_work(const rf_codebook *book)
{
    return 100 * (double)rf_word_matrices(book) + 30 * (double)rf_word_length(book);
}
