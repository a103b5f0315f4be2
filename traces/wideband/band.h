/* A trace as frequency responses: its instants, on the subcarriers that hold the channel. */
#pragma once

#include "common/memory.h"
#include "traces/grid.h"
#include "traces/trace.h"

/* The subcarriers are those of the first widest instant. Instants with others are left out. */
typedef struct {
    const rf_trace *trace;
    rf_grid grid;
    size_t links;
    size_t count;       /* of subcarriers; 0 if the trace has no two in ascending order */
    int32_t *positions; /* [count] */
    int32_t *numbers;   /* [count], from the carrier, ascending */
    int32_t step;       /* the commonest distance between neighbouring numbers */
    size_t instants, left_out;
    size_t *starts; /* [instants]: the first snapshot of each */
    rf_arena memory;
} rf_trace_band;

/* Call rf_trace_band_close afterwards, also on failure. The trace must outlive the band. */
rf_status rf_trace_band_open(const rf_trace *trace, rf_trace_band *band, rf_error *err);
void rf_trace_band_close(rf_trace_band *band);
/* Of the instants that are left out, if any. */
void rf_trace_band_warn(const rf_trace_band *band, const char *name, rf_error *err);

/* h is [links][count]. Each snapshot's stated noise is added to noise[count], unless NULL. */
void rf_trace_band_read(const rf_trace_band *band, size_t instant, double complex *h,
                        double *noise);

/* Sums over pairs of subcarriers that are 1 and 2 steps apart. Start from {0}. */
typedef struct {
    double complex product[2]; /* upper times conjugate lower */
    double power[2];
} rf_trace_band_lags;

void rf_trace_band_add_lags(const rf_trace_band *band, const double complex *h,
                            rf_trace_band_lags *lags);
/* The mean delay, in cycles from one number to the next. */
double rf_trace_band_mean_delay(const rf_trace_band *band, const rf_trace_band_lags *lags);
