/* Counts, names and drops the instants of a source that are zero, padded or wild. */
#pragma once

#include "traces/screen/antennas.h"
#include "traces/screen/levels.h"

typedef struct {
    size_t count;
    double snapshots, energy;
    char list[128];    /* the first of them, as --instants takes them */
    uint64_t from, to; /* the run that is yet to be listed */
} rf_instant_group;

typedef struct {
    rf_instant_group groups[RF_INSTANT_KINDS];
    size_t instants;
    bool flat, zeros_are_fades;
} rf_instant_census;

/* Also adds the instants that are not zero or wild to the history. */
rf_instant_census rf_count_instants(const rf_trace *trace, const rf_source_levels *levels,
                                    rf_link_history *history);
/* Appends to a list of findings. The two sets have a bit for each rf_instant_kind: those that
 * were dropped, and those that do not matter. */
void rf_tell_instants(const rf_instant_census *census, unsigned dropped, unsigned harmless,
                      json_t *list);
