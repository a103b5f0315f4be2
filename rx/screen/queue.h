/* Holds each frame back until enough later ones are known to screen it, to correct its carrier and
 * to judge its pulses, and then makes its snapshot. */
#pragma once

#include "rx/flat/carrier.h"
#include "rx/flat/pulses.h"
#include "rx/screen/image.h"
#include "rx/screen/interference.h"

typedef struct {
    const rf_sounding *sounding;
    rf_frame_status status; /* the rest is set only if that is RF_FRAME_KEPT */
    float complex h[RF_RX_MAX_ANTENNAS * RF_RX_MAX_ANTENNAS]; /* [nr][nt] */
    double noise;                                             /* variance of an entry's error */
    double colour;     /* noise in the signal's band, over what the residual's power implies */
    double gain, n0;   /* mean |h|^2 and noise density */
    double distortion; /* as a share of the fitted power; NaN if there is no frame to compare */
} rf_snapshot;

typedef struct {
    rf_status (*take)(void *state, rf_snapshot *snapshot, rf_error *err);
    void *state;
} rf_snapshot_sink;

typedef struct {
    const rf_pattern *pattern;
    size_t nr;
    bool pilots_only;
    rf_snapshot_sink sink;
    rf_sounding *ring;
    uint64_t added, screened, corrected, delivered;
    double misfit, misfit_terms; /* of recent frames */
    rf_recurrence recurrence;    /* likewise */
    rf_levels levels;
    rf_image image;
    rf_carrier carrier;
    rf_pulse_check pulses;
} rf_queue;

rf_status rf_queue_open(rf_queue *queue, const rf_pattern *pattern, size_t nr, bool pilots_only,
                        rf_snapshot_sink sink, rf_error *err);
void rf_queue_close(rf_queue *queue);

rf_sounding_sink rf_queue_entrance(rf_queue *queue);
/* Delivers all that is held, for when no frame will follow soon. */
rf_status rf_queue_flush(rf_queue *queue, rf_error *err);
