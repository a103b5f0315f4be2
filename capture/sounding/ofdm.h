/* The wideband frame: OFDM symbols that all antennas send at once, each antenna its own. */
#pragma once

#include "capture/sounding/frame.h"

/* Whether the frame lights this bin, counted from the carrier. */
bool rf_ofdm_lights(size_t fft, ptrdiff_t bin);
/* From the start of the first symbol to the end of the last one's ramp. */
size_t rf_ofdm_samples(const rf_frame *frame);
/* Writes the symbols into frame->symbols, which holds zeros. */
rf_status rf_ofdm_place(rf_frame *frame, rf_error *err);
