/* The judgement of a sample type, and the headers of formats that are only named. */
#include "capture/iq/formats/table.h"
#include "capture/iq/headerless/sample_type.h"
#include "tests/fuzz/support/iq_events.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    rf_error err = {0};
    const rf_iq_format *format = NULL;
    rf_input *in = rf_input_from_memory("fuzzed", data, size, &err);
    const bool headerless = rf_iq_recognise(in, NULL, &format, &err) == RF_OK && !format;
    rf_input_close(in);
    for (const char *const *type = rf_usual_sample_types; headerless && *type; type++)
        read_as_iq(data, size, &(rf_iq_options){.format = *type, .offset = size % 2 * 512});
    return 0;
}
