/* What either receiver hands over for each frame, kept or rejected. */
#pragma once

#include "traces/trace.h"

typedef enum {
    RF_FRAME_KEPT,
    RF_FRAME_DROP,       /* samples were lost inside it, unmarked */
    RF_FRAME_DAMAGED,    /* no single H describes it: cut short, or hit by something else */
    RF_FRAME_NOT_FINITE, /* too many of its samples are NaN or infinite */
    RF_FRAME_UNDERFLOW,  /* the transmitter was marked as having run dry */
    RF_FRAME_MISSED,     /* sound, but too weak for the chosen sync mode */
    RF_FRAME_STATUSES,
} rf_frame_status;

#define RF_FRAME_STATUS_NAMES "kept|drop|damaged|not_finite|underflow|missed"

/* What is not known is NaN. */
typedef struct {
    rf_frame_status status;
    uint64_t number;   /* in its recording, from 0 */
    double position;   /* of its first sample, from the start of the recording */
    double cfo, clock; /* cycles per sample, and a fraction */
    /* As shares of the fitted power: what the fit leaves, the same on samples that it did not see,
     * and the part of that which is not the receiver's noise. */
    double residual, held_out, distortion;
    size_t taps; /* of each link */
    bool published, pulses_used, faded, clipped;

    /* The rest is set only for a frame that is kept. */
    double signal, n0;        /* a pilot's received energy, and the density of the noise */
    double error;             /* the part of `signal` that is only the error of H */
    size_t subcarriers;       /* 1 for a flat channel */
    const int32_t *positions; /* [subcarriers] on the grid; NULL for a flat channel */
    float complex *h;         /* [subcarriers][nr][nt] */
    float *noise;             /* [subcarriers]: variance of an entry's error */
} rf_estimate;

typedef struct {
    /* It may change H and its noise. */
    rf_status (*take)(void *state, rf_estimate *estimate, rf_error *err);
    void *state;
} rf_estimate_sink;
