/* The parts of the reader of MAT and HDF5 files. They run in a child process, which reader.c
 * explains, and what they allocate lasts until it ends. */
#pragma once

#include <matio.h>
#include <stdio.h>

#include "common/arrays/store.h"

enum { RF_MAX_MAT_DEPTH = 32, RF_MAT5_HEADER_BYTES = 128 };

/* It lacks the usual date, so that equal data gives equal files. */
#define RF_MAT_TITLE "MATLAB 5.0 MAT-file, written by refade"

/* MAT_FT_UNDEFINED if these first bytes of a file are no MAT-file's. */
enum mat_ft rf_mat_version(const uint8_t *head, size_t size);

/* Walks a version 4 or 5 file, and refuses it unless every array holds as many bytes as its shape
 * claims and every checksum is right. */
rf_status rf_mat_verify(const char *name, const char *path, rf_error *err);
rf_status rf_mat_verify_stream(const char *name, FILE *file, rf_error *err);

rf_status rf_mat_damaged(const char *name, const char *cause, rf_error *err);
rf_status rf_hdf5_damaged(const char *name, const char *cause, rf_error *err);
rf_status rf_mat_too_deep(const char *name, rf_error *err);

/* Keeps matio's messages from standard error. */
void rf_mat_capture_log(void);

typedef enum { RF_MAT_OTHER, RF_MAT_NUMBERS, RF_MAT_CELLS, RF_MAT_STRUCTS } rf_mat_kind;

/* A variable without its data. The file itself is one struct, with a field for each variable. */
typedef struct rf_mat_node {
    rf_mat_kind kind;
    rf_scalar type;
    size_t rank, shape[RF_MAX_RANK]; /* of more axes than that, only the first are kept */
    size_t count;
    size_t field_count;
    char *const *fields;
    struct rf_mat_node *children; /* [count] cells, or [count][field_count] fields */
    matvar_t *variable;           /* where the data is: before version 7.3, */
    uint64_t reference;           /* and in HDF5 */
    int missing_filter;           /* the number of a compression that HDF5 cannot undo, or 0 */
} rf_mat_node;

/* Appends an axis, starting from rank 0. False if the count overflows. */
bool rf_mat_add_axis(rf_mat_node *node, uint64_t length);
/* Allocates the children of cells or structs, all of kind OTHER. */
rf_status rf_mat_add_children(rf_mat_node *node, rf_error *err);

typedef struct rf_mat_file {
    const char *name;
    bool is_plain; /* HDF5 that is no MAT-file: row-major, with groups for structs */
    rf_mat_node root;
    /* Reads an array and passes it to rf_mat_send, in the order in which it is stored. */
    bool (*send)(const struct rf_mat_file *file, const rf_mat_node *array, rf_scalar to, FILE *out);
    mat_t *matio;
    int64_t hdf5;
} rf_mat_file;

/* These fill in a file that has its name. */
rf_status rf_mat5_open(rf_mat_file *file, const char *path, rf_error *err);
rf_status rf_hdf5_open(rf_mat_file *file, const char *path, rf_error *err);

typedef struct {
    rf_scalar type;
    const uint8_t *real, *imaginary; /* imaginary is NULL in a real array */
    size_t step;                     /* bytes from one element's part to the next's */
    size_t count;
} rf_mat_elements;

/* Writes the elements as `to`, which has parts of their own type or of double. */
bool rf_mat_send(const rf_mat_elements *elements, rf_scalar to, FILE *out);

/* The arrays that make up one variable: one, or those of its cells or struct elements. */
typedef struct {
    const rf_mat_node **items;
    size_t count, capacity;
} rf_mat_parts;

/* Chooses a variable as rf_choose_variable does, and fills in the store's form and variables. */
rf_status rf_mat_find(const rf_mat_file *file, const char *wanted, rf_store *store,
                      rf_mat_parts *parts, rf_error *err);
