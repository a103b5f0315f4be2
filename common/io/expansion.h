/* The one limit on how far compressed input may swell, whatever packs it. */
#pragma once

#include "common/error.h"

/* Refuses data that swells far more than measurements do, but only once it is large. */
rf_status rf_check_expansion(const char *name, double packed, double unpacked, rf_error *err);
