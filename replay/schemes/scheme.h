/* The built-in schemes. A new one is a file that defines an rf_scheme, and a row in table.c. */
#pragma once

#include "common/spec.h"
#include "replay/codebooks/codebook.h"

typedef struct rf_draft rf_draft; /* draft.h */

typedef struct {
    const char *name;
    const char *keys;    /* all that its string may hold, written "nt|m|bits" */
    const char *example; /* a complete string */
    const char *summary;
    size_t fewest_antennas, most_antennas; /* 0 where the construction itself sets nt */
    bool doubling;                         /* the number of antennas must be a power of two */
    const char *variants; /* settings that each give another codebook, "a=1|a=2"; or NULL */
    bool no_start;        /* `design` does not start from it */
    rf_signalling signalling;
    rf_slot_layout layout;
    /* Sets the draft's slots if there are several, and adds the codewords in the order of their
     * labels. Runs twice: to count, then to write. */
    rf_status (*construct)(const rf_spec *spec, rf_draft *draft, rf_error *err);
    /* For a scheme with memory: sets the finished book's `coded` and `bits`. Otherwise NULL. */
    rf_status (*add_memory)(const rf_spec *spec, rf_codebook *book, rf_error *err);
} rf_scheme;

extern const rf_scheme *const rf_schemes[]; /* ends with NULL */

/* The scheme whose name the string starts with, or NULL. */
const rf_scheme *rf_scheme_find(const char *text);
/* Whether such a string takes a file, and with it the number of antennas. */
bool rf_scheme_reads_file(const char *text);

static inline bool rf_scheme_follows_channel(const rf_scheme *scheme, const char *text)
{
    return scheme->most_antennas > 0 && !rf_scheme_reads_file(text);
}

/* As rf_codebook_open, for a string alone. */
rf_codebook *rf_scheme_build(const char *text, size_t nt, rf_error *err);
/* The number of codewords that a string gives, without building them. */
rf_status rf_scheme_size(const char *text, size_t nt, size_t *count, rf_error *err);

/* Visits every start of `design` that has nt antennas and exactly 2^bits codewords, in the
 * table's order. With `cut` it adds those of up to four times the size, ended by ":bits=N". The
 * text lasts for the call. A status other than RF_OK ends the walk, and is returned. */
typedef rf_status rf_scheme_visitor(void *context, const char *text, rf_error *err);
rf_status rf_schemes_of_rate(size_t nt, unsigned bits, bool cut, rf_scheme_visitor *visit,
                             void *context, rf_error *err);
