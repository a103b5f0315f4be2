/* What the logs of Wi-Fi cards share: records behind a length, and packets of changing shape. */
#pragma once

#include "traces/formats/intake.h"

enum { RF_CSI_CHAINS = 3, RF_CSI_SUBCARRIERS = 114 };

typedef enum { RF_CSI_RAW, RF_CSI_RSSI, RF_CSI_SNR } rf_csi_scale; /* as in RF_CSI_SCALES */

typedef struct {
    rf_csi_scale scale;
    bool undo_mapping;
} rf_csi_settings;

/* Packets are comparable only if they agree in all of this. */
typedef struct {
    uint8_t nr, nt, subcarriers, megahertz;
    uint8_t antennas; /* bit i for the card's antenna i, or 0 where the log does not say */
} rf_csi_shape;

typedef struct {
    rf_csi_shape shape;
    uint64_t clock_us;
    float complex h[RF_CSI_SUBCARRIERS * RF_CSI_CHAINS * RF_CSI_CHAINS]; /* [subcarrier][rx][tx] */
} rf_csi_packet;

typedef enum {
    RF_CSI_PACKET,
    RF_CSI_OTHER,    /* a record that is not about the channel */
    RF_CSI_EMPTY,    /* a packet without a usable matrix */
    RF_CSI_MALFORMED /* its sizes contradict each other */
} rf_csi_record;

/* How the records lie in one file. */
typedef struct {
    size_t marker_bytes; /* before the first record */
    bool big_endian;
} rf_csi_framing;

typedef struct {
    const char *name;
    const rf_csi_framing *framings; /* the possible ones */
    size_t framing_count;
    /* Judges the record that follows a length. With settings, also unpacks it. */
    rf_csi_record (*parse)(const uint8_t *record, size_t size, bool big_endian,
                           const rf_csi_settings *settings, rf_csi_packet *packet);
    /* The number, counted from the carrier, of the subcarrier at this position. */
    int (*subcarrier_number)(const rf_csi_shape *shape, int position);
} rf_csi_card;

bool rf_csi_follows(const rf_csi_card *card, rf_input *in);
/* Applies --csi-scale over the default in *scale. */
rf_status rf_csi_choose_scale(rf_intake *intake, rf_csi_scale *scale, rf_error *err);
/* Delivers the packets of the commonest shape, or of --csi-shape, and says what was left out. */
rf_status rf_csi_read(const rf_csi_card *card, const rf_csi_settings *settings, rf_input *in,
                      rf_intake *intake, rf_error *err);

/* The two's-complement field of `width` bits at bit `at` of a stream whose bytes are filled from
 * their lowest bit. */
static inline float rf_csi_field(const uint8_t *bytes, size_t at, unsigned width)
{
    unsigned bits = bytes[at / 8];
    if (at % 8 + width > 8)
        bits |= (unsigned)bytes[at / 8 + 1] << 8;
    const int sign = 1 << (width - 1), value = (int)(bits >> at % 8) & (2 * sign - 1);
    return (float)((value ^ sign) - sign);
}
