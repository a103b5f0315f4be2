/* Closer looks at the residual of the latest fit. Each costs several fits. */
#pragma once

#include "rx/flat/fit.h"

/* Energy of the pilots at other delays than the fitted one, in the units of fit->statistic. */
typedef struct {
    float total, terms; /* noise alone gives a total of about `terms` */
    float strongest;    /* at any one delay */
} rf_echoes;

rf_echoes rf_find_echoes(const rf_fitter *fitter, const rf_fit *fit);

/* Adds 1 to votes[t] if the time of antenna t's pilots holds a signal that is mostly not they, and
 * takes more away if it holds them clearly, or only other antennas' times are wrong. */
void rf_count_wrong_pilots(const rf_fitter *fitter, const rf_fit *fit, int64_t *votes);

/* Whether the fit stands out from its residual by `sigmas`, also if that is no white noise but an
 * interferer, another signal, or this one at another timing. */
bool rf_stands_out(const rf_fitter *fitter, const rf_fit *fit, double sigmas);
