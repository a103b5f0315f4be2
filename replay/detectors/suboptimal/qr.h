/* The QR decomposition that the detectors of streams share, by modified Gram-Schmidt.
 *
 * It is that of H with the rows sqrt(N0 / E_t) beneath, one for each stream t of mean energy E_t.
 * Then R^-1 R^-H is the MMSE error covariance over N0, and N0 = 0 gives zero forcing. It never
 * forms H^H H, which in single precision would lose the deep fades that the errors come from. */
#pragma once

#include "replay/detectors/detector.h"

enum { RF_MAX_STREAMS = 20 }; /* of two points each, which fill the largest codebook */

typedef struct {
    double weights[RF_MAX_STREAMS];                         /* N0 / E_t */
    double complex q[RF_MAX_STREAMS][RF_MAX_ANTENNAS];      /* by columns; the rows of H alone */
    double complex r[RF_MAX_STREAMS][RF_MAX_STREAMS];       /* by columns */
    double complex inverse[RF_MAX_STREAMS][RF_MAX_STREAMS]; /* of R, by columns */
    double complex rotated[RF_MAX_STREAMS];                 /* Q^H y */
    double complex estimate[RF_MAX_STREAMS];                /* R^-1 Q^H y */
} rf_qr;

/* Leaves out the inverse and the estimate unless `solved`, which an n0 above 0 needs. */
void rf_qr_decompose(rf_plain_trial *trial, double n0, bool solved, rf_qr *qr);
