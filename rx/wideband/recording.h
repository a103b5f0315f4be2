/* One recording through the wideband receiver. */
#pragma once

#include "rx/reference.h"
#include "rx/settings.h"
#include "rx/tally.h"

/* Reads up to the reader's next recording, and warns of what was wrong with this one. */
rf_status rf_wideband_receive(rf_iq_reader *reader, const char *name, const rf_reference *reference,
                              const rf_rx_settings *settings, rf_estimate_sink sink,
                              rf_outcome *outcome, rf_error *err);
