/* The waveform that the wideband receiver looks for. */
#pragma once

#include "rx/reference.h"

/* A stretch of a waveform that may be sent in a loop. It may wrap round, also more than once. */
typedef struct {
    const rf_reference *reference;
    size_t begin, length;
} rf_sent;

/* Sample n of the stretch, which may lie outside it. */
static inline float complex rf_sent_at(const rf_sent *sent, ptrdiff_t n, size_t t)
{
    const rf_reference *r = sent->reference;
    const ptrdiff_t period = (ptrdiff_t)r->period, at = ((ptrdiff_t)sent->begin + n) % period;
    return r->loop[(size_t)(at < 0 ? at + period : at) * r->nt + t];
}

/* How the radios bend it within one frame, apart from a carrier offset that all antennas share. */
typedef struct {
    double clock;                             /* by how much it is longer, as a fraction */
    double carriers[RF_RX_MAX_WIDE_ANTENNAS]; /* of each antenna, in cycles per sample */
} rf_offsets;

/* The silent samples at the stretch's start and at its end, and the number between them. */
typedef struct {
    size_t before, lit, after;
} rf_padding;

rf_padding rf_sent_padding(const rf_sent *sent);

/* Writes the stretch as it would arrive, [nt][length]. Each carrier turns about the centre of its
 * antenna's energy, which goes to centres[nt]. */
void rf_sent_bend(const rf_sent *sent, const rf_offsets *offsets, float complex *x,
                  double *centres);

enum { RF_SINC_REACH = 16 };
/* The weights of samples 1 - RF_SINC_REACH to RF_SINC_REACH for the value at 0 <= fraction < 1. */
void rf_sinc_weights(double fraction, float weights[static 2 * RF_SINC_REACH]);
