/* What a receiver still does not know of the word sent: the entropy of its posterior, and the sum
 * of the entropies of its bits. The kernels take one trial in each lane. */
#pragma once

#include "common/cpu.h"
#include "replay/codebooks/codebook.h"
#include "replay/engine/unit.h"

enum { RF_ENTROPY_BATCH = 16 }; /* trials */

/* Each array is [entry][re, im][RF_ENTROPY_BATCH], aligned for any vector. */
typedef struct {
    const rf_codebook *book;
    size_t nr, label_bits;   /* label_bits is log2 of the codebook's size, rounded up */
    float *h, *sent, *noise; /* the noise has variance 1 */
    size_t points;
    const float *amplitudes; /* [points]: 1 / sqrt(N0) */
    void *scratch;           /* float [points][2 * label_bits + 2][RF_ENTROPY_BATCH] */
    float *entropies;        /* the result in nats: [points][word, bits][RF_ENTROPY_BATCH] */
} rf_entropy_batch;

/* False if the unit was abandoned meanwhile. */
typedef bool rf_entropy_kernel(const rf_entropy_batch *batch, rf_unit *unit);
rf_entropy_kernel RF_KERNEL_VERSIONS(rf_entropy);
