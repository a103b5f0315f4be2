/* MIDAS Blue has no reader of its own: its samples are read as headerless ones. */
#pragma once

#include "capture/iq/formats/format.h"

/* If the input is a Blue file: fails with the options that read it, unless those were given, and
 * sets *bytes to the size of its samples. Consumes nothing. */
rf_status rf_blue_check(const rf_iq_source *source, uint64_t *bytes, rf_error *err);
