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
    RF_AXIS_PATH, /* only arrays have it, and it is summed */
    RF_AXIS_KINDS,
} rf_trace_axis;

enum { RF_MAX_AXES = 2 * RF_MAX_RANK };

typedef struct {
    rf_trace_axis kind;
    size_t size;
    uint64_t stride; /* in elements, with the array's last axis fastest */
    bool is_symbol;  /* a time axis that runs faster than the others, wherever it stands */
} rf_axis;

typedef struct {
    size_t count;
    rf_axis list[RF_MAX_AXES];  /* in the array's order; an unnamed axis of length 1 is a time */
    size_t size[RF_AXIS_KINDS]; /* of all the axes of a kind; 1 if there is none */
    bool has[RF_AXIS_KINDS];
} rf_axes;

/* The axis that a word such as "packet" or "rx" stands for, in any letter case, or RF_AXES. */
rf_trace_axis rf_axis_named(const char *word);

/* Lays the text of --axes over an array that is not empty. RF_USAGE is for bad text, and RF_FAILED
 * for text that does not fit this array. */
rf_status rf_axes_lay(const char *text, const rf_array_info *info, rf_axes *axes, rf_error *err);
/* Works out the strides, and the size of each kind, from the list. */
void rf_axes_measure(rf_axes *axes);
/* Moves place, which holds an index for each axis of the list, on to the next instant. */
void rf_axes_advance(const rf_axes *axes, size_t place[static RF_MAX_AXES]);
