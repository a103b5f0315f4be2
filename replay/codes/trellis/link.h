/* TCSM's frames of RF_CODED_USES channel uses. The interleaved output of a convolutional code is
 * the top two bits of each label, and the rest of a label is uncoded. The simulator supplies the
 * channel between the two calls, which are thread-safe and cannot fail. */
#pragma once

#include "replay/codes/code.h"

enum { RF_CODED_USES = RF_MAX_TRELLIS_BITS, RF_CODED_BITS = 2 * RF_CODED_USES };

typedef struct {
    uint64_t word_errors;    /* uses with at least one wrong information bit */
    uint64_t bit_errors;     /* information bits, of which a frame has book->bits * RF_CODED_USES */
    uint64_t antenna_errors; /* uses with a wrong bit among those that the antenna carries */
} rf_coded_errors;

/* The labels of frame number `frame`, from information bits drawn with the seed. */
void rf_coded_send(const rf_codebook *book, uint64_t seed, uint64_t frame,
                   uint32_t labels[RF_CODED_USES]);
/* Decodes that frame from metrics[use][label] = |y - Hx|^2, and counts against what was sent. */
rf_coded_errors rf_coded_receive(const rf_codebook *book, uint64_t seed, uint64_t frame,
                                 const double *metrics);
