/* The container's bytes, shared by its writer and its reader. docs/files/container.md explains
 * them. */
#pragma once

#define RF_STREAM_SIGNATURE "\x89RFD\r\n\x1a\n"
#define RF_RECORD_MARK "\x89rec"

enum {
    RF_STREAM_VERSION = 1,
    RF_SIGNATURE_BYTES = 8,

    /* Offsets in a record's head. */
    RF_HEAD_TYPE = 4,
    RF_HEAD_FLAGS = 6,
    RF_HEAD_SIZE = 8,
    RF_HEAD_ITEMS = 12,
    RF_HEAD_POSITION = 16, /* items in this stream before the record */
    RF_HEAD_SEQUENCE = 24, /* records in this stream before it, modulo 2^32 */
    RF_HEAD_PAYLOAD_CRC = 28,
    RF_HEAD_CRC = 32,
    RF_HEAD_BYTES = 36,

    RF_FLAG_ESSENTIAL = 1,
    RF_FLAG_LOST = 2, /* in an end mark */
};
