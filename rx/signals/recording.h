/* One recording of a signal that --reference names. */
#pragma once

#include "rx/signals/signal.h"

/* NULL unless the text is the name of one. */
const rf_signal *rf_signal_named(const char *text);
/* Refuses a rate that does not hold the signal, and fills in a missing one where that is usual. */
rf_status rf_signal_check_rate(const rf_signal *signal, const char *name, double *rate,
                               rf_error *err);
/* Reads up to the reader's next recording, and warns of what was wrong with this one. The reception
 * has all but its samples and its excerpt. */
rf_status rf_signal_receive(rf_iq_reader *reader, rf_reception reception, rf_error *err);
