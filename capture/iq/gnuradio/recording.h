/* What GNU Radio's File Meta Sink writes: headers among the samples, or beside them in NAME.hdr. */
#pragma once

#include "capture/iq/formats/format.h"

extern const rf_iq_format rf_gnuradio_format;

/* Whether the file at path has such headers beside it. */
bool rf_gnuradio_has_detached_headers(const char *path, rf_error *err);
