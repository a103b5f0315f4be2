/* One sweep of a network analyser, from Touchstone text of version 1 or 2. */
#pragma once

#include <complex.h>

#include "common/io/input.h"

typedef enum { RF_SWEEP_DB, RF_SWEEP_MA, RF_SWEEP_RI } rf_sweep_form;
typedef enum { RF_SWEEP_FULL, RF_SWEEP_LOWER, RF_SWEEP_UPPER } rf_sweep_triangle;

typedef struct {
    size_t ports, points; /* at least 1 each; the frequencies rise */
    double ohms;          /* NaN if each port has its own */
    size_t repeated;      /* points left out for having the frequency of the one before */
    bool cut;             /* it ends early, and holds the whole points before that */

    /* How the numbers are to be read. */
    double *numbers; /* [point][width]: the frequency, and then pairs */
    size_t width;
    double unit_hz;
    rf_sweep_form form;
    rf_sweep_triangle triangle;
    bool by_columns;
} rf_sweep;

/* The text that is yet to be parsed. Files joined by cat are successive sweeps. */
typedef struct {
    const char *name;
    char *at;
    uint64_t line; /* the number of the one before `at` */
} rf_sweep_text;

/* Consumes nothing. */
bool rf_touchstone_follows(rf_input *in);
/* The N of a name that ends in .sNp, or 0. */
size_t rf_touchstone_ports_named(const char *name);

/* The next sweep. Free its numbers afterwards, also on failure. */
rf_status rf_sweep_parse(rf_sweep_text *text, rf_sweep *sweep, rf_error *err);

double rf_sweep_hertz(const rf_sweep *sweep, size_t point);
/* What arrives at port `to` from port `from`, both counted from 0. */
double complex rf_sweep_entry(const rf_sweep *sweep, size_t point, size_t to, size_t from);
