/* A codebook: what a scheme may send, in one slot or several. A codeword's label is its row. */
#pragma once

#include <complex.h>
#include <stdint.h>

#include "common/arrays/array.h"
#include "common/error.h"
#include "common/limits.h"
#include "traces/edit/derive.h"

typedef struct rf_code rf_code; /* replay/codes/code.h */

enum {
    RF_MAX_CODEBOOK_ENTRIES = 1 << 24,    /* codewords times their length */
    RF_MAX_WORD_LENGTH = RF_MAX_ANTENNAS, /* slots times antennas, as sent and as received */
};

typedef enum {
    RF_COHERENT,     /* the codeword is sent as it is */
    RF_DIFFERENTIAL, /* it multiplies the block before, and the receiver knows no H */
    RF_PRECODED,     /* it is what the receive antennas are to get, and nt is their number */
} rf_signalling;

typedef struct {
    char *name;         /* the scheme's string or the file's path, as typed */
    const char *scheme; /* the built-in scheme's own name, such as "sm"; NULL for a file */
    size_t count, nt;
    size_t slots; /* channel uses per codeword */
    rf_slot_layout layout;
    rf_signalling signalling;
    /* [count][slots][nt], all different, of mean energy 1 per slot; silence is exactly 0 */
    double complex *words;
    double energy;      /* the mean energy per slot before scaling */
    double bits;        /* information bits per use: log2(count) / slots, or less if coded */
    rf_code *coded;     /* NULL unless the link has a code */
    size_t frame_words; /* codewords in one frame of that code; otherwise 0 */
} rf_codebook;

static inline size_t rf_word_length(const rf_codebook *book)
{
    return book->slots * book->nt;
}

static inline const double complex *rf_word(const rf_codebook *book, size_t label)
{
    return book->words + label * rf_word_length(book);
}

/* A codeword meets one channel matrix, or one for each slot. Its channel is [matrices][nr][nt]. */
static inline size_t rf_word_matrices(const rf_codebook *book)
{
    return book->layout == RF_SLOTS_IN_TIME ? 1 : book->slots;
}

/* The slots that each of those matrices serves. */
static inline size_t rf_word_span(const rf_codebook *book)
{
    return book->slots / rf_word_matrices(book);
}

/* How many entries after the start of that channel a slot's matrix lies. */
static inline size_t rf_slot_offset(const rf_codebook *book, size_t nr, size_t slot)
{
    return book->layout == RF_SLOTS_IN_TIME ? 0 : slot * nr * book->nt;
}

/* image[slots][nr] = what arrives of x[slots][nt] through h. */
void rf_word_image(const rf_codebook *book, size_t nr, const float complex *h,
                   const double complex *x, double complex *image);
/* The block-diagonal matrix [slots * rows][slots * nt] that does the same to a whole word. It is
 * made of `matrices` blocks [rows][nt], which is one or one for each slot. */
void rf_word_matrix(const rf_codebook *book, size_t rows, size_t matrices,
                    const double complex *blocks, double complex *whole);

/* Every word after scale * matrix[rows][length], as [count][rows]. Free the result. */
double complex *rf_words_through(const rf_codebook *book, size_t rows, const double complex *matrix,
                                 double scale, rf_error *err);

/* What counts as an error: a bit, a codeword, or a frame of a coded link. */
typedef enum { RF_METRIC_BER, RF_METRIC_CER, RF_METRIC_FER } rf_metric;
#define RF_UNCODED_METRICS "ber|cer"
#define RF_METRICS RF_UNCODED_METRICS "|fer"

/* Whether text is a scheme string that leaves nt to the other side. Reads no file. */
bool rf_codebook_needs_nt(const char *text);
/* A scheme string or a codebook file. nt fills in for a string without one; 0 if there is none
 * to offer. The caller checks the result's nt against its channel. */
rf_codebook *rf_codebook_open(const char *text, size_t nt, rf_error *err);
/* The same, naming the variable of a .mat or .npz file; NULL takes the only plausible one. */
rf_codebook *rf_codebook_open_variable(const char *text, size_t nt, const char *variable,
                                       rf_error *err);
/* Copies and scales the words. Refuses duplicates, non-finite values and fewer than two. */
rf_codebook *rf_codebook_from_words(const char *name, size_t count, size_t slots, size_t nt,
                                    const double complex *words, rf_error *err);
void rf_codebook_free(rf_codebook *book); /* NULL is allowed */

/* For tools that take one codeword at a time: refuses a scheme with memory. */
rf_status rf_codebook_require_memoryless(const rf_codebook *book, rf_error *err);

/* For methods that rest on distances between codewords: refuses a differential scheme too. */
rf_status rf_codebook_require_coherent(const rf_codebook *book, rf_error *err);
/* For map and detect: refuses a precoded scheme too. */
rf_status rf_codebook_require_streamable(const rf_codebook *book, rf_error *err);
/* Applies --slots, which means nothing to a word of one slot. */
rf_status rf_codebook_lay_slots(rf_codebook *book, const char *text, rf_error *err);

/* Writes the scaled words in double precision, so that the file opens as the same codebook. */
rf_status rf_codebook_save(const rf_codebook *book, const char *path, rf_array_format format,
                           rf_error *err);

/* Bit slot * nt + t is set if antenna t is on in that slot of the codeword, both counted from 0. */
uint64_t rf_codebook_support(const rf_codebook *book, size_t label);
/* The whole bits that a label can carry: log2(count), rounded down. */
unsigned rf_codebook_whole_bits(const rf_codebook *book);
