/* Unpacks a chain of gzip members. For input.c. */
#pragma once

#include "common/io/input.h"

/* Takes over packed, also on failure. */
rf_status rf_gunzip_source(rf_input *packed, rf_byte_source *source, rf_error *err);
