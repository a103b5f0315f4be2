#include "replay/codebooks/mapping/labels.h"

static uint32_t take_bits(rf_label_packer *packer, unsigned count)
{
    packer->held_bits -= count;
    return (uint32_t)(packer->held >> packer->held_bits) & ((1U << count) - 1);
}

static void put_bits(rf_label_packer *packer, uint32_t value, unsigned count)
{
    packer->held = packer->held << count | (value & ((1U << count) - 1));
    packer->held_bits += count;
}

size_t rf_labels_from_bytes(rf_label_packer *packer, const uint8_t *bytes, size_t size,
                            uint32_t *labels)
{
    size_t count = 0;
    for (size_t i = 0; i < size; i++) {
        put_bits(packer, bytes[i], 8);
        while (packer->held_bits >= packer->bits)
            labels[count++] = take_bits(packer, packer->bits);
    }
    packer->bytes += size;
    return count;
}

size_t rf_labels_flush(rf_label_packer *packer, uint32_t *label)
{
    if (!packer->held_bits)
        return 0;
    put_bits(packer, 0, packer->bits - packer->held_bits);
    *label = take_bits(packer, packer->bits);
    return 1;
}

rf_status rf_labels_write_bytes(rf_label_packer *packer, const uint32_t *labels, size_t count,
                                rf_output *out, rf_error *err)
{
    uint8_t bytes[4096];
    size_t size = 0;
    for (size_t i = 0; i < count; i++) {
        put_bits(packer, labels[i], packer->bits);
        while (packer->held_bits >= 8 + packer->bits - 1) /* padding is shorter than a label */
            bytes[size++] = (uint8_t)take_bits(packer, 8);
        if (size + sizeof *labels > sizeof bytes || i + 1 == count) {
            RF_TRY(rf_output_write(out, bytes, size, err));
            packer->bytes += size;
            size = 0;
        }
    }
    return RF_OK;
}

rf_status rf_labels_end_payload(rf_label_packer *packer, uint64_t payload_bytes, rf_output *out,
                                rf_error *err)
{
    uint8_t bytes[sizeof packer->held];
    size_t size = 0;
    while (packer->held_bits >= 8 && packer->bytes + size < payload_bytes)
        bytes[size++] = (uint8_t)take_bits(packer, 8);
    *packer = (rf_label_packer){.bits = packer->bits};
    return rf_output_write(out, bytes, size, err);
}
