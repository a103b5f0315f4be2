/* What the resampler shares with its kernel, and its pulse with the delay line. */
#pragma once

#include "capture/sounding/air/resampler.h"
#include "common/cpu.h"

enum { RF_SINC_HALF = 16, RF_SINC_TAPS = 2 * RF_SINC_HALF, RF_SINC_PHASES = 256 };

/* At most RF_SINC_HALF samples from its peak. */
float rf_windowed_sinc(double distance);

typedef size_t rf_resampler_kernel(rf_resampler *r, float complex *out);
rf_resampler_kernel RF_KERNEL_VERSIONS(rf_resample);

struct rf_resampler {
    size_t rails, block, stride; /* I and Q of each channel are one rail each */
    double delay, ratio;
    float *history; /* [rails][stride], from input number `oldest` on */
    int64_t oldest;
    size_t held;
    uint64_t next, end; /* outputs */
    rf_resampler_kernel *pull;
    float table[RF_SINC_PHASES + 1][RF_SINC_TAPS];
};
