/* Finds the frames that no single H describes. */
#pragma once

#include "rx/screen/sounding.h"

/* Whether the frame fits so badly that no neighbour could excuse it. */
bool rf_is_torn(const rf_pattern *pattern, const rf_fit *fit);

/* Whether the residual varies through the frame more than noise would. */
bool rf_is_nonstationary(const rf_pattern *pattern, size_t nr, const rf_fit *fit);

/* Rejecting frames by their residual could bias a trace, so the test is the stricter the more
 * likely damage is. */
typedef enum {
    RF_AMONG_SOUND_FRAMES,
    RF_AT_AN_EDGE, /* of a burst, of the recording, or next to a rejected frame */
    RF_NEXT_TO_A_DROP,
} rf_situation;

/* Above 1 if the frame fits worse than noise and the `count` sound frames near it explain. In the
 * situation RF_AMONG_SOUND_FRAMES, it is highest if `neighbours` is NULL. */
double rf_suspicion(const rf_pattern *pattern, size_t nr, const rf_fit *fit, rf_situation situation,
                    const rf_fit *const *neighbours, size_t count);

/* Of five successive frames: whether H is steady in the first two and in the last two, and the
 * middle one has neither value. A step between two antennas' pilots leaves no residual to show it.
 */
bool rf_holds_step(const rf_pattern *pattern, size_t nr, const rf_fit *const *fits);
