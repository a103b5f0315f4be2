/* Nexmon captures, as pcap and pcapng. */
#include "tests/fuzz/support/csi_log.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    return fuzz_log(&rf_nexmon_format, data, size);
}
