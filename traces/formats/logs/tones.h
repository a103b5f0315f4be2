/* Which subcarriers an 802.11 frame uses, and how smoothly values run across them. */
#pragma once

#include <complex.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { RF_PLAN_TONES = 1992 };

/* In rising frequency, and counted from the middle of the frame. */
typedef struct {
    size_t count;
    int16_t numbers[RF_PLAN_TONES];
    bool pilot[RF_PLAN_TONES];
} rf_tone_plan;

/* The plan with that many tones, pilots included. False if the standard has none. */
bool rf_tone_plan_of(size_t count, bool he, rf_tone_plan *plan);

/* How badly tone k lies on a line with its two neighbours, from 0 up to about 6, on average over
 * the packets h[count][tones]. A delay, which turns the phase along the band, makes no difference.
 */
double rf_tone_roughness(const float complex *h, size_t count, size_t tones, size_t k);
/* The mean turn of the phase from each of these tones to the next. Its size is near 1 for a
 * channel, and near 0 for noise. Loud tones weigh no more than others. */
double complex rf_tone_turn(const float complex *h, size_t tones);
/* The sharpest bend along the band in any link of h[tones][links], against their mean power. */
double rf_tone_sharpest_bend(const float complex *h, size_t tones, size_t links);
