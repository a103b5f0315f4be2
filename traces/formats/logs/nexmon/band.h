/* Nexmon reports every bin of the band that it listens to, and not which of them a frame used. This
 * finds out from the values. Positions are in rising frequency. */
#pragma once

#include "traces/formats/logs/csi_log.h"

enum { RF_NEXMON_CHANNEL_BINS = 64, RF_NEXMON_MOST_BINS = 256 }; /* in 20 and in 80 MHz */

/* The variants of a packet. HT stands for VHT too. */
typedef enum { RF_NEXMON_UNSURE, RF_NEXMON_LEGACY, RF_NEXMON_HT } rf_nexmon_kind;

/* Sets the shape's megahertz and offset. h is one stream of a frame, [rx][position]. */
rf_nexmon_kind rf_nexmon_find_frame(const float complex *h, rf_csi_shape *shape);
/* Keeps the bins that hold the channel in every frame of the group. */
void rf_nexmon_find_tones(rf_csi_choice *choice);
