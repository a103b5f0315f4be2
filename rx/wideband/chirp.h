/* A chirp matches at many carrier offsets, each with a delay of its own. */
#pragma once

#include "rx/wideband/contact.h"

/* Takes the offset at which the frame near `best` fits best, or the least of those that noise does
 * not part from it. Sets c->carriers and the matcher to a range that holds no other. */
rf_status rf_choose_carrier(rf_contact *c, rf_frame_survey *s, rf_matcher *matcher,
                            const rf_scan_hit *best, rf_error *err);
