/* Error rates of ML detection by importance sampling in which every trial is an error.
 * docs/replay/precision.md derives the estimate. */
#pragma once

#include "common/cpu.h"
#include "replay/pairs/sampler/strata.h"

enum { RF_SAMPLER_UNIT = 32 }; /* trials */

typedef struct rf_sampler rf_sampler;

typedef struct {
    const rf_codebook *book;   /* coherent, and without memory */
    const rf_channel *channel; /* a trace, or a Gaussian model or mixture */
    double error;              /* the variance of the estimate's error, or 0 */
    bool error_follows_noise;  /* it is then a multiple of N0 */
    rf_cpu cpu;
    size_t threads;
} rf_sampler_request;

/* The counted work of making one, which can be known before. */
double rf_sampler_creation_work(const rf_sampler_request *request);
/* The book and the channel must outlive it. */
rf_sampler *rf_sampler_create(const rf_sampler_request *request, rf_error *err);
void rf_sampler_free(rf_sampler *sampler); /* NULL is allowed */
/* NULL, or why it cannot work at that noise power; nothing below may then be called. */
const char *rf_sampler_obstacle(const rf_sampler *sampler, double n0);
rf_sampling_work rf_sampler_work(const rf_sampler *sampler);

/* Sets the noise power, and *scale to the unit of the weights there. Where that would be below
 * RF_LEAST_SCALE it is that, and no trial has an error. No result depends on earlier calls. RF_END
 * if it was cancelled. */
#define RF_LEAST_SCALE 1e-290
rf_status rf_sampler_tune(rf_sampler *sampler, double n0, double *scale, rf_error *err);

/* The mean of weight * scale is the CER. */
typedef struct {
    double weight; /* 0 for a trial without an error */
    uint32_t sent, decision;
    size_t snapshot;
} rf_sampled_error;

/* A pure function of the noise power, the seed and the unit's number. Workers may call it at the
 * same time. False if it was cancelled. */
bool rf_sampler_run(rf_sampler *sampler, size_t worker, uint64_t seed, uint64_t unit,
                    rf_sampled_error errors[static RF_SAMPLER_UNIT], const rf_error *err);
