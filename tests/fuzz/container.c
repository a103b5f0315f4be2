/* The stream container, as it is and with its checksums mended. */
#include "common/io/container/stream.h"
#include "tests/fuzz/support/fuzz.h"
#include "tests/fuzz/support/seal.h"

static void read_stream(const uint8_t *data, size_t size)
{
    rf_error err = {0};
    rf_input *in = rf_input_from_memory("fuzzed", data, size, &err);
    char kind[16];
    rf_stream_peek_kind(in, kind);
    rf_stream_reader *reader = rf_stream_open(in, kind[0] ? kind : "trace", &err);
    rf_status status = reader ? RF_OK : RF_FAILED;
    rf_record record;
    while (status == RF_OK && (status = rf_stream_next(reader, &record, &err)) == RF_OK) {
        require(record.size <= size && (uintptr_t)record.payload % 16 == 0);
        require(record.type == RF_RECORD_DATA || json_is_object(record.json));
        require(!record.after_damage || err.lost);
    }
    if (status != RF_END)
        require_message(&err, "fuzzed");
    rf_stream_close(reader);
    rf_input_close(in);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    read_stream(data, size);
    uint8_t *sealed = malloc(size + 1);
    require(sealed);
    memcpy(sealed, data, size);
    seal_records(sealed, size);
    read_stream(sealed, size);
    free(sealed);
    return 0;
}
