/* GNU Radio's file-meta headers, and the search for them after damage. */
#include "capture/iq/gnuradio/header.h"
#include "tests/fuzz/support/iq_events.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const rf_iq_options choices[] = {{0}, {.format = "sc16", .channels = 3}, {.skip = 2}};
    rf_error err = {0};
    rf_input *in = rf_input_from_memory("fuzzed", data, size, &err);
    const bool follows = rf_gnuradio_follows(in);
    rf_input_close(in);
    for (size_t i = 0; follows && i < sizeof choices / sizeof *choices; i++)
        read_as_iq(data, size, &choices[i]);
    return 0;
}
