/* Which block of an S matrix is the channel. */
#pragma once

#include "traces/formats/intake.h"

/* --rx and --tx name the receiving and the sending ports; a side that is not given has the rest. */
rf_status rf_ports_pick(const rf_trace_options *options, const char *name, size_t ports,
                        rf_antennas *rx, rf_antennas *tx, rf_error *err);
/* Says what was assumed, and warns of reflections among the picks. */
void rf_ports_tell(rf_intake *intake, const char *name, const rf_antennas *rx,
                   const rf_antennas *tx, rf_error *err);
