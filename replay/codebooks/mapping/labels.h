/* Bytes as labels of `bits` bits each, and back, in constant memory. Bits go most significant
 * first, and the last label is padded with zeros. bits is rf_codebook_whole_bits of the codebook.
 */
#pragma once

#include <stdint.h>

#include "common/io/output.h"

/* Start from {.bits = bits}. One object serves one direction. */
typedef struct {
    unsigned bits;
    unsigned held_bits;
    uint64_t held;  /* its lowest held_bits bits wait for more */
    uint64_t bytes; /* read or written so far */
} rf_label_packer;

/* Returns how many labels the bytes complete: at most 8 * size / bits + 1. */
size_t rf_labels_from_bytes(rf_label_packer *packer, const uint8_t *bytes, size_t size,
                            uint32_t *labels);
/* After the last byte: returns 1 and the padded label if bits are left over, otherwise 0. */
size_t rf_labels_flush(rf_label_packer *packer, uint32_t *label);

/* Writes the labels' bytes, but for the last few, which may prove to be padding. A label of more
 * than `bits` bits, which is a wrong one, gives its lower bits. */
rf_status rf_labels_write_bytes(rf_label_packer *packer, const uint32_t *labels, size_t count,
                                rf_output *out, rf_error *err);
/* Ends a payload of that many bytes, as the annotation "payload_bytes" of `map` states it, and
 * readies the packer for the next. With RF_PAYLOAD_UNKNOWN every whole byte is written. */
#define RF_PAYLOAD_UNKNOWN UINT64_MAX
rf_status rf_labels_end_payload(rf_label_packer *packer, uint64_t payload_bytes, rf_output *out,
                                rf_error *err);
