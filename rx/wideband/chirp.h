/* A chirp matches at many carrier offsets, each with a delay of its own. */
#pragma once

#include "rx/wideband/contact.h"

/* Moves the match to the offset at which its frame fits best, or to the least of those that noise
 * does not part from it; `guessed` tells of such. The survey's taps change. */
rf_status rf_choose_carrier(const rf_contact *c, rf_frame_survey *s, rf_matcher *matcher,
                            rf_scan_hit *best, bool *guessed, rf_error *err);
