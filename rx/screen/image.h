/* Takes a receiver's IQ imbalance out of H. It adds to the samples a share of their conjugate,
 * which real pilots cannot tell from the channel: as the carrier turns slowly, a steady channel
 * seems to fade. The noise has passed the same mixer, and so shows that share. Other things can
 * mimic it, so it is believed only once it is seen to make the gains steadier. */
#pragma once

#include "rx/screen/sounding.h"

/* Sums over frames of a link's power, and of what the image adds to its gain, over that gain. */
typedef struct {
    double power, power_square, pull_norm;
    double complex pull, pull_square, product;
} rf_ripple;

/* Start from {0}. */
typedef struct {
    double frames;
    double complex share[RF_RX_MAX_ANTENNAS]; /* summed, and its squared magnitude */
    double scatter[RF_RX_MAX_ANTENNAS];
    rf_ripple ripple[RF_RX_MAX_ANTENNAS][RF_RX_MAX_ANTENNAS];
    rf_recurrence recurrence;
    bool believed[RF_RX_MAX_ANTENNAS], any; /* once set, they stay */

    bool has_overlap;
    double cfo;
    float complex overlap[RF_RX_MAX_COLUMNS]; /* of each column with its conjugate, at that cfo */
} rf_image;

/* Sets sounding->image from the fitter's latest fit. */
void rf_image_measure(rf_image *image, const rf_fitter *fitter, rf_sounding *sounding);
/* For a frame that is kept. One that was not measured is passed over. */
void rf_image_add(rf_image *image, const rf_pattern *pattern, size_t nr,
                  const rf_sounding *sounding);
/* Corrects the fit's gains. Returns the mean square error that this leaves in an entry of H. */
double rf_image_remove(rf_image *image, const rf_pattern *pattern, size_t nr, rf_fit *fit);
/* Of channel j, the conjugate's amplitude over the signal's; 0 unless it is believed. */
double complex rf_image_share(const rf_image *image, size_t j);
