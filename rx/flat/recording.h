/* One recording, from the reader to its flat snapshots. */
#pragma once

#include "capture/iq/reader.h"
#include "rx/flat/pattern.h"
#include "rx/settings.h"
#include "rx/tally.h"

/* The reader must have just announced the recording, whose name is `name`. */
rf_status rf_flat_receive(rf_iq_reader *reader, const char *name, const rf_pattern *pattern,
                          const rf_rx_settings *settings, rf_estimate_sink sink,
                          rf_outcome *outcome, rf_error *err);
