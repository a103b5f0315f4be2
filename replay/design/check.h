/* The bound that a design goes by is loose at low SNR, so its result is simulated too. */
#pragma once

#include "replay/design/design.h"

/* Where the simulated BER meets the target. NaN if it does not, or would take too long to tell. */
rf_status rf_design_simulate(const rf_design_request *request, const rf_channel *channel,
                             const rf_codebook *book, double *snr_db, rf_error *err);
