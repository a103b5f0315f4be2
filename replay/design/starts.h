/* The codebooks that a design starts from and is compared with, each on its best antennas. */
#pragma once

#include "replay/design/designer.h"

typedef struct {
    char *text;               /* a built-in scheme's string, or NULL */
    const rf_codebook *given; /* otherwise */
    const char *family;       /* the built-in scheme's own name */
    size_t nt, antennas[RF_MAX_ANTENNAS];
    bool fits;        /* within the limits on active antennas and on the peak */
    double sharpness; /* on the training part; infinite if it is of no use */
    size_t number;    /* in the order listed */
    bool failed;
} rf_start;

typedef struct {
    rf_start *items;
    size_t count, capacity;
    double best_sharpness; /* of any start, or of random words */
} rf_starts;

/* Every built-in scheme of the rate on any number of the antennas, and what was given, best
 * first. Each of its two looks spends at most about that much work. Free the list also on failure.
 */
rf_status rf_starts_screen(rf_designer *designer, double work, rf_starts *starts, rf_error *err);
void rf_starts_free(rf_starts *starts);

/* Best first. Reports a start that a thread failed to build. */
rf_status rf_starts_sort(rf_start *starts, size_t count, rf_error *err);

const char *rf_start_name(const rf_start *start);
/* Builds the start on its antennas. */
rf_status rf_start_place(const rf_start *start, rf_candidate *candidate, rf_error *err);
