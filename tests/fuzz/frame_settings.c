/* The frame's settings as a stream's header holds them: what is accepted comes back the same. */
#include "capture/sounding/frame.h"
#include "common/io/json.h"
#include "tests/fuzz/support/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    rf_error err = {0};
    json_t *settings = rf_json_parse("fuzzed", (const char *)data, size, &err);
    rf_frame *frame = settings ? rf_frame_create(NULL, settings, &err) : NULL;
    if (frame) {
        json_t *written = rf_frame_to_json(frame);
        rf_frame *again = rf_frame_create(NULL, written, &err);
        require(again && again->period == frame->period && again->nt == frame->nt);
        require(!memcmp((void *)again->symbols, (void *)frame->symbols,
                        frame->length * frame->nt * sizeof *frame->symbols));
        rf_frame_free(again);
        json_decref(written);
    }
    rf_frame_free(frame);
    json_decref(settings);
    return 0;
}
