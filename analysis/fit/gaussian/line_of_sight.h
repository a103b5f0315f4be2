/* The line of sight of some neighbouring links of a trace, which share a phase that is unknown and
 * new in every snapshot. It is searched for in a sample of the trace. */
#pragma once

#include "traces/trace.h"

enum { RF_MAX_FITTED_LINKS = 256 };

typedef struct {
    double k;          /* of the envelope of filter^H h, whose mean square is 1; 0 for none */
    size_t rank;       /* of the links' second moment */
    double likelihood; /* the mean logarithm, but for a constant that depends on the rank */
} rf_line_of_sight;

/* How many snapshots the sample holds. They are the same for any links of one trace. */
size_t rf_line_of_sight_picks(const rf_trace *trace);
/* For the links first to first + links - 1. Fills filter[links]. */
rf_status rf_line_of_sight_find(const rf_trace *trace, size_t first, size_t links,
                                double complex *filter, rf_line_of_sight *line, rf_error *err);
