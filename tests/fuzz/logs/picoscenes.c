/* PicoScenes logs. */
#include "tests/fuzz/support/csi_log.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    return fuzz_log(&rf_picoscenes_format, data, size);
}
