/* A frame of which only the transmitted waveform is known. */
#pragma once

#include "capture/iq/reader.h"
#include "rx/flat/pattern.h"

/* Reads the waveform, one channel for each transmit antenna. A period of 0 is found from it; a
 * waveform that does not repeat is one period. */
rf_pattern *rf_reference_read(rf_iq_reader *reader, size_t period, rf_error *err);
