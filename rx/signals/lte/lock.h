/* Which subframes of a block carry the cell's reference signals, and how far its timing is off.
 *
 * Subframes 0 and 5 always carry them. Any other may be an uplink, special or multicast one, and
 * that is read from the signals, since only a payload would tell. */
#pragma once

#include "rx/signals/lte/block.h"

/* What earlier blocks have shown, in standard deviations of chance. Start from {0}. */
typedef struct {
    double sums[RF_LTE_SUBFRAMES], counts[RF_LTE_SUBFRAMES]; /* for each place in the frame */
    double latest;                                           /* in subframes 0 and 5 */
    double lost_at;  /* a position in the latest block from which the cell is gone, or NaN */
    double steering; /* the part of the cell's period that makes up for a past error */
} rf_lte_lock;

/* Measures at most that many subframes, and corrects the cell's timing and carrier at once. That
 * moves its start past subframes in which it is not yet there. Returns how surely the cell is
 * there. It takes errors of a few microseconds and kilohertz. */
double rf_lte_settle(rf_lte_block *b, const rf_samples *samples, size_t most);

/* Sets `carries` in a block that was measured. Returns the subframes that are settled. */
size_t rf_lte_judge(rf_lte_lock *lock, rf_lte_block *b);
/* Moves the timing past that many subframes of the block, and corrects it without a jump. */
void rf_lte_advance(rf_lte_lock *lock, rf_lte_block *b, size_t subframes);
