/* What the axes of an array mean. */
#pragma once

#include "common/arrays/array.h"

typedef enum {
    RF_AXIS_TIME,
    RF_AXIS_SUBCARRIER,
    RF_AXIS_RX,
    RF_AXIS_TX,
    RF_AXIS_PART, /* the real and the imaginary part */
    RF_AXES,
} rf_trace_axis;

/* An axis that the array lacks has size 1 and stride 0. */
typedef struct {
    size_t size[RF_AXES];
    uint64_t stride[RF_AXES]; /* in elements, with the array's last axis fastest */
} rf_axes;

/* From the text of --axes, or without one from the sizes where they leave no doubt. info->count
 * must not be 0. name is the file's. */
rf_status rf_axes_resolve(const char *text, const rf_array_info *info, const char *name,
                          rf_axes *axes, rf_error *err);
/* The axis that a word such as "packet" or "rx" stands for, in any letter case, or RF_AXES. */
rf_trace_axis rf_axis_named(const char *word);

/* The matrix of one subcarrier, from elements in which `first` is that of its instant. */
void rf_axes_gather(const rf_axes *axes, const double complex *first, size_t subcarrier,
                    double complex *h);
