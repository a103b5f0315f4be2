/* The mutual information of equally likely codewords over a channel that the receiver knows. */
#pragma once

#include "common/cpu.h"
#include "replay/codebooks/codebook.h"
#include "traces/channel.h"

typedef struct {
    const rf_codebook *book; /* memoryless, with the channel's nt */
    const rf_channel *channel;
    rf_list snr_db;
    uint64_t symbols; /* per point, rounded up to 1024; 0 runs each until it is precise */
    uint64_t seed;
    size_t threads;
    rf_cpu cpu;
} rf_information_request;

/* Bits per channel use, with a 95% interval. */
typedef struct {
    double value, low, high;
} rf_information_estimate;

typedef struct {
    uint64_t symbols;
    rf_information_estimate symbolwise;
    rf_information_estimate bitwise; /* NaN unless the codebook's size is a power of two */
} rf_information_point;

/* Fills one point for each SNR. A point depends neither on the threads nor on the other SNRs. */
rf_status rf_information_measure(const rf_information_request *request,
                                 rf_information_point *points, rf_error *err);
