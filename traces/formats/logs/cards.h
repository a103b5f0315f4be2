/* How each card packs its values. PicoScenes logs them just as the cards' other tools do. */
#pragma once

#include "traces/formats/logs/csi_log.h"

/* Intel 5300 and QCA9300 have up to three chains and streams. */
enum { RF_CSI_CHAINS = 3, RF_INTEL5300_TONES = 30 };

static inline size_t rf_intel5300_bytes(size_t links)
{
    return 60 * links + 12;
}
/* The antennas that the selection byte names, or 0 if it makes no sense. */
uint8_t rf_intel5300_antennas(uint8_t selection, size_t nr);
/* The rows come in the order A, B, C. */
void rf_intel5300_unpack(const rf_csi_choice *choice, uint8_t selection, const uint8_t *matrix,
                         float complex *h);
void rf_intel5300_lay_out(rf_csi_choice *choice, rf_error *err);

/* Whether a matrix of that shape takes that many bytes. */
bool rf_atheros_fits(const rf_csi_shape *shape, size_t bytes);
void rf_atheros_unpack(const rf_csi_choice *choice, const uint8_t *matrix, float complex *h);
void rf_atheros_lay_out(rf_csi_choice *choice, rf_error *err);

/* Intel's AX200 and AX210. The first is an offset in the firmware's header. */
enum { RF_INTEL_AX_CLOCK = 88 };

void rf_intel_ax_unpack(const rf_csi_choice *choice, const uint8_t *values, bool real_first,
                        float complex *h);
void rf_intel_ax_lay_out(rf_csi_choice *choice, rf_error *err);
