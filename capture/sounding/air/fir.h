/* The delay line's kernel: y[i][r] is the sum over t and l of taps[r][t][l] x[t][i - l]. */
#pragma once

#include <complex.h>

#include "common/cpu.h"

/* How far a kernel may read past the last input. */
enum { RF_FIR_SLACK = 64 };

typedef struct {
    size_t nr, nt, length, stride;
    const float complex *taps;
    const float *x; /* [nt][I, Q][stride], with length - 1 samples before it */
} rf_fir;

typedef void rf_fir_kernel(const rf_fir *fir, size_t count, float complex *y);
rf_fir_kernel RF_KERNEL_VERSIONS(rf_fir);

/* Defines the result. */
static inline void rf_fir_plain(const rf_fir *f, size_t count, float complex *y)
{
    for (size_t i = 0; i < count * f->nr; i++) {
        y[i] = 0;
        for (size_t t = 0; t < f->nt; t++)
            for (size_t l = 0; l < f->length; l++) {
                const float *x = f->x + 2 * t * f->stride + i / f->nr - l;
                y[i] +=
                    f->taps[(i % f->nr * f->nt + t) * f->length + l] * (x[0] + I * x[f->stride]);
            }
    }
}
