/* An array's bytes, wherever they lie and in whichever order, read as if the last axis were
 * fastest. Each format's reader describes its array and says where the bytes are. */
#pragma once

#include "common/arrays/array.h"
#include "common/arrays/scalar.h"
#include "common/io/spool.h"

enum { RF_VARIABLE_BYTES = 256, RF_SHAPE_TEXT_BYTES = 24 * RF_MAX_RANK };

typedef enum { RF_ROW_MAJOR, RF_COLUMN_MAJOR } rf_storage_order;
typedef enum { RF_WHOLE, RF_REAL_HALF, RF_IMAGINARY_HALF } rf_half;

/* Holds no pointers, so that it can cross a pipe. */
typedef struct {
    char variable[RF_VARIABLE_BYTES];
    rf_scalar type;
    rf_storage_order order;
    size_t rank, shape[RF_MAX_RANK];
    bool is_ours;    /* see rf_array_info */
    bool only_real;  /* stored as complex, though written without imaginary parts */
    rf_half half;    /* of an evident pair, */
    size_t partner;  /* whose other half is this one of the file's variables */
    bool stacked;    /* arrays in that order, one after the other along axis 0 */
    bool from_grid;  /* their cells or structs have more than one long axis */
    size_t left_out; /* arrays of other sizes, such as: */
    char other_shape[RF_SHAPE_TEXT_BYTES];
} rf_array_form;

/* The number of elements, or UINT64_MAX for more than any disk holds. */
uint64_t rf_form_count(const rf_array_form *form);
/* Not exact for an impossibly large array, but it never overflows. */
double rf_form_bytes(const rf_array_form *form);
bool rf_forms_alike(const rf_array_form *a, const rf_array_form *b); /* in shape */
/* Such as "93x256x4x4". */
const char *rf_shape_text(size_t rank, const size_t *shape, char text[static RF_SHAPE_TEXT_BYTES]);
const char *rf_form_shape_text(const rf_array_form *form, char text[static RF_SHAPE_TEXT_BYTES]);

/* Start from {0} with the name and the form, then call one of the three that follow. */
typedef struct {
    const char *name;   /* of the file */
    const char *option; /* by which the user names a variable */
    bool pad;           /* see rf_array_open_beside */
    rf_array_form form;
    rf_array_form *variables; /* all that the file holds, if they have names; from malloc */
    size_t variable_count;
    bool in_order;     /* see rf_array_promise_order */
    rf_spool *spool;   /* the bytes are here, */
    rf_input *pending; /* or still to come from here, */
    int file;          /* or else in this file */
    uint64_t start;    /* their offset in the input or the file */
    struct rf_block_cache *cache;
} rf_store;

/* The bytes are what is left of in, which must outlive the store. */
rf_status rf_store_borrow(rf_store *store, rf_input *in, rf_error *err);
/* The same, copied at once. */
rf_status rf_store_copy(rf_store *store, rf_input *in, rf_error *err);
/* Takes over a sealed spool that holds all the bytes. */
void rf_store_adopt(rf_store *store, rf_spool *spool);

/* As rf_array_read, for elements that exist. */
rf_status rf_store_read(rf_store *store, uint64_t first, size_t count, double complex *values,
                        rf_error *err);
/* Leaves the store as it was before it was filled in. */
void rf_store_release(rf_store *store);
