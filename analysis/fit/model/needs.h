/* The SNR that a few common schemes need over a channel, by which a model is held against its
 * trace. It is simulated as `ber` does it. */
#pragma once

#include "common/math/bisection.h"
#include "replay/codebooks/codebook.h"
#include "traces/channel.h"

#define RF_YARDSTICK_BER 1e-3
enum { RF_MAX_YARDSTICKS = 3 };

typedef struct {
    size_t count, threads;
    rf_codebook *books[RF_MAX_YARDSTICKS];
} rf_yardsticks;

/* Free them afterwards, also on failure. */
rf_status rf_yardsticks_open(size_t nt, size_t threads, rf_yardsticks *yardsticks, rf_error *err);
void rf_yardsticks_free(rf_yardsticks *yardsticks);

/* In dB at the channel's mean gain; infinite for a scheme with a floor above the target. */
typedef struct {
    double snr_db[RF_MAX_YARDSTICKS];
    rf_interval of_trace[RF_MAX_YARDSTICKS]; /* 95%, for its finite length; NaN if unknown */
} rf_needs;

rf_status rf_needs_of_trace(const rf_yardsticks *yardsticks, const rf_trace *trace, rf_needs *needs,
                            rf_error *err);
rf_status rf_needs_of_model(const rf_yardsticks *yardsticks, const rf_model *model, rf_needs *needs,
                            rf_error *err);
