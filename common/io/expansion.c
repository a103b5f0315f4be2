#include "common/io/expansion.h"

enum { FREE_BYTES = 128 << 20, MAX_EXPANSION = 500 };

rf_status rf_check_expansion(const char *name, double packed, double unpacked, rf_error *err)
{
    if (unpacked <= FREE_BYTES || unpacked <= MAX_EXPANSION * packed)
        return RF_OK;
    return rf_fail(err,
                   "%s: %.0f bytes would unpack to %.0f, above the limit of %d times; if the data "
                   "is real, unpack it first, or save it without compression",
                   name, packed, unpacked, MAX_EXPANSION);
}
