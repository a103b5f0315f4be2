/* Rare error rates by importance sampling, in numbered work units like those of plain simulation.
 * docs/replay/importance.md derives the estimate. */
#pragma once

#include "common/cpu.h"
#include "replay/codebooks/codebook.h"
#include "traces/channel.h"

enum { RF_IMPORTANCE_UNIT = 1024 }; /* trials */

/* Sums over a unit's trials of the weighted errors, and of their squares. Weights lie in [0, 1]:
 * the means times rf_importance_ceiling are the CER and the wrong bits per codeword. */
typedef struct {
    uint64_t word_errors, bit_errors; /* unweighted */
    double words, words_squared;
    double bits, bits_squared;
    double antennas; /* the part of words in which another set of antennas was chosen */
} rf_importance_sums;

typedef struct rf_importance rf_importance;

/* For one codebook and channel, which must outlive it. Says why where the method does not apply;
 * the heavy work waits for rf_importance_tune. Has room for rf_thread_count(threads) workers. */
rf_importance *rf_importance_create(const rf_codebook *book, const rf_channel *channel, rf_cpu cpu,
                                    size_t threads, rf_error *err);
void rf_importance_free(rf_importance *sampler); /* NULL is allowed */

/* Refuses a noise power that is out of range. */
rf_status rf_importance_check(const rf_importance *sampler, double n0, rf_error *err);
/* Sets the noise power, before the first run and between runs. Neighbouring SNRs share most of
 * the work, but no result depends on earlier calls. RF_END if it was cancelled. */
rf_status rf_importance_tune(rf_importance *sampler, double n0, rf_error *err);
/* The unit of the weights at this noise power: a Chernoff bound on the CER. Where that is too
 * small for a double, no trial has an error, and the ceiling is such that the upper limit after any
 * number of trials still holds. */
double rf_importance_ceiling(const rf_importance *sampler);

/* One trial that ended in an error over a trace: where, and its weighted wrong bits. */
typedef struct {
    size_t snapshot;
    double bits;
} rf_importance_hit;

/* A pure function of the noise power, the seed and the unit's number. Workers may call it at the
 * same time. Over a trace, hits (NULL, or room for RF_IMPORTANCE_UNIT) gets sums->word_errors
 * entries. False if it was cancelled. */
bool rf_importance_run(rf_importance *sampler, size_t worker, uint64_t seed, uint64_t unit,
                       rf_importance_sums *sums, rf_importance_hit *hits, const rf_error *err);
