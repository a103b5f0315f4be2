/* Mends the checksums of the container's records, which would otherwise stop every mutation. */
#pragma once

#include <libdeflate.h>
#include <string.h>

#include "common/bytes.h"
#include "common/io/container/layout.h"

static inline void seal_records(uint8_t *bytes, size_t size)
{
    for (size_t at = 0; at + RF_HEAD_BYTES <= size; at++) {
        uint8_t *head = bytes + at;
        if (head[0] != (uint8_t)RF_RECORD_MARK[0] || memcmp(head, RF_RECORD_MARK, 4) != 0)
            continue;
        const size_t length = (size_t)rf_get_le(head + RF_HEAD_SIZE, 4);
        if (length <= size - at - RF_HEAD_BYTES) {
            rf_put_le(head + RF_HEAD_PAYLOAD_CRC, 4,
                      libdeflate_crc32(0, head + RF_HEAD_BYTES, length));
            at += RF_HEAD_BYTES + length - 1;
        }
        rf_put_le(head + RF_HEAD_CRC, 4, libdeflate_crc32(0, head, RF_HEAD_CRC));
    }
}
