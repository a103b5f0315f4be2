/* One instant of an array at a time, wherever its time axes stand, in few and long reads. */
#pragma once

#include "traces/formats/array.h"
#include "traces/formats/axes.h"

enum { RF_MAX_INSTANT_VALUES = 1 << 23 }; /* after the picks */

/* The values of an instant lie in rows: runs of the array's last axes, for a batch of instants. */
typedef struct {
    const rf_elements *elements;
    const rf_axes *axes;
    size_t along; /* the time axis of the batches, or RF_MAX_AXES */
    size_t run, batch, rows;
    uint64_t *row_starts, held;
    double complex *values; /* [rows][batch][run] */
    /* Where the values of the current instant are. An axis of length 1 has a step of 0. */
    const double complex *instant;
    size_t step[RF_AXIS_KINDS], rx[RF_MAX_ANTENNAS], tx[RF_MAX_ANTENNAS];
} rf_slicer;

/* The elements and the axes must outlive it. Stop it also after a failure. */
rf_status rf_slicer_start(rf_slicer *slicer, const rf_elements *elements, const rf_axes *axes,
                          const rf_antennas *rx, const rf_antennas *tx, rf_error *err);
void rf_slicer_stop(rf_slicer *slicer);
/* place is as for rf_axes_advance. Along an axis of length 1 it counts for nothing. */
rf_status rf_slicer_seek(rf_slicer *slicer, const size_t *place, rf_error *err);

/* r and t count the antennas that were picked. */
static inline double complex rf_slicer_value(const rf_slicer *s, size_t subcarrier, size_t r,
                                             size_t t, size_t path)
{
    const double complex *z = s->instant + subcarrier * s->step[RF_AXIS_SUBCARRIER] + s->rx[r] +
                              s->tx[t] + path * s->step[RF_AXIS_PATH];
    return s->step[RF_AXIS_PART] ? CMPLX(creal(*z), creal(z[s->step[RF_AXIS_PART]])) : *z;
}

/* An open array as elements. */
rf_elements rf_elements_of(rf_array *array);
