/* The chunks of KiwiSDR's WAV. Other sound files go to libsndfile, whose parser is not ours. */
#include "capture/iq/formats/table.h"
#include "tests/fuzz/support/iq_events.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    rf_error err = {0};
    rf_input *in = rf_input_from_memory("fuzzed", data, size, &err);
    const bool is_kiwi = rf_kiwi_format.recognise(in);
    rf_input_close(in);
    if (is_kiwi)
        read_as_iq(data, size, &(rf_iq_options){.skip = size % 3, .swap = size % 2});
    return 0;
}
