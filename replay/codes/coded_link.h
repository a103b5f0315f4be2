/* A scheme with memory, sent in frames of RF_CODED_USES channel uses that are coded, interleaved
 * and decoded on their own. The simulator supplies the channel between the two calls, which are
 * thread-safe and cannot fail. */
#pragma once

#include "replay/codebooks/codebook.h"

enum { RF_CODED_USES = 1024 };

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

/* For rf_codebook's `coded`, which is released with free(): a convolutional code of rate 1/2
 * whose interleaved output is the top two bits of each label. The rest of a label is uncoded. */
rf_coded_link *rf_coded_link_create(const unsigned generators[2], bool soft, rf_error *err);
