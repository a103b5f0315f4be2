/* Reads fuzzed bytes as IQ, and holds the events to what capture/iq/reader.h promises. */
#pragma once

#include "capture/iq/reader.h"
#include "tests/fuzz/support/fuzz.h"

static inline void read_as_iq(const uint8_t *data, size_t size, const rf_iq_options *options)
{
    enum { MOST_EVENTS = 256 };
    rf_error err = {0};
    rf_iq_reader *reader =
        rf_iq_open_input(rf_input_from_memory("fuzzed", data, size, &err), options, &err);
    rf_status status = reader ? RF_OK : RF_FAILED;
    rf_iq_event event;
    uint64_t position = 0;
    for (int i = 0;
         reader && i < MOST_EVENTS && (status = rf_iq_next(reader, &event, &err)) == RF_OK; i++) {
        const rf_iq_info *info = rf_iq_about(reader);
        require(info->channels >= 1 && info->channels <= RF_MAX_ANTENNAS && !(info->rate <= 0));
        require(i > 0 || event.kind == RF_IQ_SOURCE);
        if (event.kind == RF_IQ_NOTE)
            continue;
        require(event.position == (event.kind == RF_IQ_SOURCE ? 0 : position));
        position = event.position + event.count;
        if (event.kind == RF_IQ_SAMPLES) {
            require(event.count > 0);
            const volatile char *last =
                (const char *)event.samples + event.count * rf_instant_bytes(info) - 1;
            (void)*last;
        }
    }
    if (status != RF_OK && status != RF_END)
        require_message(&err, "fuzzed");
    rf_iq_close(reader);
}
