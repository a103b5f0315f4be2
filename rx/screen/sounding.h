/* One frame on its way from the tracker to the trace. Each stage fills in a few more fields. */
#pragma once

#include "rx/estimate.h"
#include "rx/flat/residual.h"
#include "rx/screen/distortion.h"

typedef struct {
    rf_frame_status status;
    bool confirmed; /* its own pilots show that it is where the tracker expected it */
    bool displaced; /* they show that it is somewhere else nearby */
    bool peaks;     /* it passes the published rule */
    bool follows;   /* the sounding before it is the frame before it */
    bool after_drop;
    bool echoing;             /* its residual is loud, but echoes make much of that */
    rf_echoes echoes;         /* looked for in some frames only; zero in the others */
    rf_recurrence recurrence; /* against the confirmed frame before it */
    bool has_image; /* in some frames only: each channel's IQ image, as this frame shows it */
    float complex image[RF_RX_MAX_ANTENNAS];
    rf_fit fit;

    double cfo,
        cfo_variance; /* averaged over the neighbours; the fit's gains are turned to match */
    bool pulses_used;
} rf_sounding;

/* Where each stage hands its soundings, in the order of time. */
typedef struct {
    rf_status (*take)(void *state, const rf_sounding *sounding, rf_error *err);
    void *state;
} rf_sounding_sink;
