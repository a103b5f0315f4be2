/* The eigenmodes of each snapshot, and what follows from them: condition number and capacity. */
#pragma once

#include "common/memory.h"
#include "traces/trace.h"

typedef struct {
    size_t count; /* all the snapshots, or an even sample of a very long trace */
    size_t rank, nt;
    double *gains; /* [count][rank]: squared singular values, ascending */
    double *work;  /* [count] */
    rf_arena memory;
} rf_modes;

/* Free its memory afterwards, also on failure. */
rf_status rf_modes_find(const rf_trace *trace, rf_modes *modes, rf_error *err);

/* A quantile of the largest singular value over the smallest. Infinite for a singular channel. */
double rf_modes_condition(rf_modes *modes, double share);

/* Of log2 det(I + snr / nt H H^H), in bits per channel use. */
typedef struct {
    double ergodic; /* the mean */
    double outage;  /* the quantile at the outage probability */
} rf_capacity;

rf_capacity rf_modes_capacity(rf_modes *modes, double snr_db, double outage);
