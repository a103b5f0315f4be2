/* Improves many starts a little on few snapshots, then ever fewer of them on ever more. */
#pragma once

#include "replay/design/starts.h"

enum { RF_SEARCH_STAGES = 4 };

/* Spends about that much work, and leaves the best in `winner`. */
rf_status rf_search_run(rf_designer *designer, const rf_starts *starts, double work,
                        rf_candidate *winner, rf_error *err);
