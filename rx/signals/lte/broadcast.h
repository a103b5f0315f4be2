/* The broadcast channel (3GPP TS 36.211, 6.6, and TS 36.212, 5.3.1). Its CRC proves the cell's
 * number, its bandwidth and its ports. */
#pragma once

#include "rx/signals/lte/block.h"

/* For a block of four ports in the centre of the band, which has just been measured. Sets the
 * cell's ports and resource blocks, if a CRC holds. */
bool rf_lte_read_broadcast(rf_lte_block *b, const rf_samples *samples);
