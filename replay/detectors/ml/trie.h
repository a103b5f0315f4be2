/* Builds the trie of one support. For index.c. */
#pragma once

#include "replay/detectors/ml/grouping.h"
#include "replay/detectors/ml/index.h"

/* Reorders the support's labels, sets its root, and fills spacing[width]. */
rf_status rf_trie_build(rf_index *index, rf_support *support, rf_grouping *grouping, float *spacing,
                        rf_error *err);
