/* How far a trace's own estimation noise moves a scheme's curve. Replay takes that noise for
 * channel, so it parts codewords that the channel does not. docs/replay/trace-noise.md has the
 * method. */
#pragma once

#include "replay/pairings/pairings.h"

typedef struct rf_trace_noise rf_trace_noise;

/* Takes no time where the channel states no noise. `stale` says that the receiver knows an earlier
 * snapshot. Free the result with free(). */
rf_trace_noise *rf_trace_noise_create(const rf_pairing *pair, const rf_trace_options *options,
                                      bool stale, rf_error *err);
/* About how many dB more than snr_db the channel without the noise needs for the same error rate,
 * up to RF_MOST_NOISE_SHIFT_DB. NaN if the noise is unknown, or no effect stands out from chance.
 */
double rf_trace_noise_shift(const rf_trace_noise *noise, double snr_db);

/* Past this the noise is nine tenths of what parts the words, and the rest cannot be measured. */
enum { RF_MOST_NOISE_SHIFT_DB = 10 };

/* Whether a shift can change a conclusion. */
static inline bool rf_noise_matters(double shift_db)
{
    return fabs(shift_db) >= 0.5;
}

/* The largest shift that matters among the results of one curve. Start from {0}. */
typedef struct {
    double from_db; /* the lowest SNR at which one does */
    double at_db, shift_db;
} rf_noise_finding;

void rf_noise_finding_add(rf_noise_finding *finding, double snr_db, double shift_db);
/* Says nothing where none was found. */
void rf_noise_finding_warn(const rf_noise_finding *finding, const char *scheme, const char *channel,
                           rf_error *err);
