/* Tells distortion from noise. An echo that stays still, a skew or a compressed amplifier leaves
 * the same residual in every frame, in proportion to the gains. It adds no spread to H, and it
 * cancels between two frames, which leaves the noise. */
#pragma once

#include "rx/flat/fit.h"

/* Of the pieces' projections, which see the noise in the signal's band. They may be added up. */
typedef struct {
    double terms;
    double fresh;    /* energy that does not cancel; over `terms`, the density of the noise */
    double repeated; /* energy that does */
    double variance; /* of `repeated`, if there is only noise */
} rf_recurrence;

/* The latest frame that was compared. Start from {0}. */
typedef struct {
    float complex *projections; /* [nr][piece_count] */
    rf_channel_fit channel[RF_RX_MAX_ANTENNAS];
    double delay; /* from the window's first sample; NaN if the frame is of no use */
} rf_precedent;

rf_status rf_precedent_open(rf_precedent *precedent, const rf_fitter *fitter, rf_error *err);
void rf_precedent_close(rf_precedent *precedent);

/* Compares the fitter's latest fit with the precedent, and makes it the next one. There are no
 * terms if the two cannot be compared. */
rf_recurrence rf_recurrence_measure(rf_precedent *precedent, const rf_fitter *fitter,
                                    const rf_fit *fit);
/* sum = memory * sum + part */
void rf_recurrence_add(rf_recurrence *sum, double memory, const rf_recurrence *part);
/* Whether more is repeated than chance explains. */
bool rf_recurrence_is_sure(const rf_recurrence *sum);
