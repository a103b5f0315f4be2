/* Traces with other antennas than were measured. */
#pragma once

#include "traces/trace.h"

typedef enum { RF_STACK_RX, RF_STACK_TX } rf_stack_side;

#define RF_STACK_SIDES "rx|tx"

/* One virtual array, whose antennas on that side are those of all the parts. Snapshots are paired
 * in order, as far as the shortest part goes. */
rf_trace *rf_trace_stack(rf_trace *const *parts, size_t count, rf_stack_side side, rf_error *err);

/* Replaces *trace with the link in the other direction: H transposed, as reciprocity has it. */
rf_status rf_trace_swap(rf_trace **trace, rf_error *err);
