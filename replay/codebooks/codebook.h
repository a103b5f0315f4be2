/* A codebook: the vectors that a scheme may send. A codeword's label is its row. */
#pragma once

#include <complex.h>
#include <stdint.h>

#include "common/arrays/array.h"
#include "common/error.h"
#include "common/limits.h"

typedef struct rf_coded_link rf_coded_link; /* coded_link.h */

enum { RF_MAX_CODEBOOK_ENTRIES = 1 << 24 }; /* codewords times antennas */

typedef struct {
    char *name;         /* the scheme's string or the file's path, as typed */
    const char *scheme; /* the built-in scheme's own name, such as "sm"; NULL for a file */
    size_t count, nt;
    size_t slots;          /* channel uses per codeword; 1 until there are space-time codes */
    double complex *words; /* [count][nt], all different, of mean energy 1; silence is exactly 0 */
    double energy;         /* the mean energy before scaling */
    double bits;           /* information bits per use: log2(count), or less for a coded link */
    rf_coded_link *coded;  /* NULL unless the scheme has memory */
} rf_codebook;

/* What counts as an error: a label's bit, or a codeword. */
typedef enum { RF_METRIC_BER, RF_METRIC_CER } rf_metric;
#define RF_METRICS "ber|cer"

/* Whether text is a scheme string that leaves nt to the other side. Reads no file. */
bool rf_codebook_needs_nt(const char *text);
/* A scheme string or a codebook file. nt fills in for a string without one; 0 if there is none
 * to offer. The caller checks the result's nt against its channel. */
rf_codebook *rf_codebook_open(const char *text, size_t nt, rf_error *err);
/* The same, naming the variable of a .mat or .npz file; NULL takes the only plausible one. */
rf_codebook *rf_codebook_open_variable(const char *text, size_t nt, const char *variable,
                                       rf_error *err);
/* Copies and scales the words. Refuses duplicates, non-finite values and fewer than two. */
rf_codebook *rf_codebook_from_words(const char *name, size_t count, size_t nt,
                                    const double complex *words, rf_error *err);
void rf_codebook_free(rf_codebook *book); /* NULL is allowed */

/* For tools that take one codeword at a time: refuses a scheme with memory. */
rf_status rf_codebook_require_memoryless(const rf_codebook *book, rf_error *err);

/* Writes the scaled words in double precision, so that the file opens as the same codebook. */
rf_status rf_codebook_save(const rf_codebook *book, const char *path, rf_array_format format,
                           rf_error *err);

/* Bit t is set if antenna t, counted from 0, is on in that codeword. */
uint64_t rf_codebook_support(const rf_codebook *book, size_t label);
/* The whole bits that a label can carry: log2(count), rounded down. */
unsigned rf_codebook_whole_bits(const rf_codebook *book);
