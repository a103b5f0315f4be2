/* The compressed capture's reader. Each input is read as it is, and again with the checksums of its
 * headers made right, so that mutations get past them. */
#include <stdlib.h>
#include <string.h>

#include "capture/iq/members/member.h"
#include "capture/iq/members/members.h"
#include "common/bytes.h"

static void read_events(rf_iq_source *source, uint64_t skip, rf_error *err)
{
    uint64_t skipped = 0;
    if (skip && rf_members_format.skip(source, skip, &skipped, err) != RF_OK)
        return;
    if (skipped > skip)
        abort();
    rf_iq_event event;
    while (rf_members_format.next(source, &event, err) == RF_OK)
        if (event.kind == RF_IQ_SAMPLES &&
            (!event.count ||
             event.count * rf_instant_bytes(&source->info) > RF_MEMBER_SAMPLE_BYTES))
            abort();
}

static void read_capture(const uint8_t *bytes, size_t size, uint64_t skip)
{
    rf_error err = {0};
    const rf_iq_options options = {.threads = 1};
    rf_iq_source source = {.in = rf_input_from_memory("x.sigmf-data.gz", bytes, size, &err),
                           .options = &options,
                           .info.meta = json_object()};
    if (source.in && rf_members_format.recognise(source.in) &&
        rf_members_format.open(&source, &err) == RF_OK)
        read_events(&source, skip, &err);
    if (source.state)
        rf_members_format.close(&source);
    json_decref(source.info.meta);
    rf_input_close(source.in);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    read_capture(bytes, size, 0);
    uint8_t *mended = malloc(size + 1);
    memcpy(mended, bytes, size);
    for (size_t at = 0; at + RF_MEMBER_OPENING <= size; at++) {
        const size_t header = rf_member_header_bytes(mended + at);
        if (header && header <= size - at)
            rf_put_le(mended + at + header - 4, 4, libdeflate_crc32(0, mended + at, header - 4));
    }
    read_capture(mended, size, size % 3 * 1000);
    free(mended);
    return 0;
}
