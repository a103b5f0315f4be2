/* Detects a whole input, a batch of codewords at a time, in constant memory. */
#pragma once

#include "common/cpu.h"
#include "replay/detectors/decisions.h"
#include "replay/detectors/detector.h"
#include "replay/detectors/received.h"
#include "replay/detectors/soft/soft.h"
#include "traces/channel.h"

typedef struct {
    const rf_codebook *book;
    const rf_channel *channel; /* NULL for a differential scheme */
    const rf_detector *detector;
    uint64_t hold; /* in codewords; 0 if not given */
    uint64_t seed;
    bool seed_given;
    bool soft;
    rf_llr_kind llr;
    double n0; /* for soft bits and MMSE; NaN if not given */
    rf_cpu cpu;
    size_t threads;
} rf_filter;

/* What `air` recorded in a stream's header fills in for a hold, a seed or a noise power that was
 * not given. */
rf_status rf_filter_run(const rf_filter *filter, rf_received *received, rf_decisions *decisions,
                        rf_error *err);
