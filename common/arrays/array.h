/* Numeric arrays in other programs' files: .npy, .npz, MAT, HDF5 and CSV, recognised by content. */
#pragma once

#include <complex.h>
#include <jansson.h>

#include "common/io/input.h"
#include "common/io/output.h"

enum { RF_MAX_RANK = 8 };

typedef enum {
    RF_ARRAY_NPY,
    RF_ARRAY_MAT,
    RF_ARRAY_CSV,
    RF_ARRAY_NPZ,
    RF_ARRAY_HDF5
} rf_array_format;
#define RF_ARRAY_FORMATS "npy|mat|csv" /* those that are also written */

typedef struct {
    rf_array_format format;
    size_t rank, shape[RF_MAX_RANK]; /* as NumPy, MATLAB or h5py shows it */
    uint64_t count;
    bool is_complex;
    size_t integer_bytes; /* of a stored integer type; 0 for floating point */
    bool is_unsigned;
    bool is_half;         /* the real or the imaginary part alone, as a remark says */
    bool from_cells;      /* axis 0 runs over MATLAB cells, struct elements or numbered groups, */
    size_t left_out;      /* without these, which have other sizes */
    bool is_ours;         /* a MAT-file that refade wrote, so its axes are in our order */
    const char *variable; /* "" where the format has no names */
} rf_array_info;

typedef struct rf_array rf_array;

/* Whether the input is a .npy, .npz, MAT or HDF5 file. Consumes nothing. CSV has no signature. */
bool rf_array_follows(rf_input *in);
const char *rf_array_format_name(rf_array_format format);

/* variable is a name or a path such as "run.csi", two of those with a comma between them for the
 * real and the imaginary part, or NULL for the only plausible one; in doubt
 * the failure lists the choices. Anything without a signature is tried as CSV, which gives
 * [row, column] with each pair of re and im columns joined. in stays the caller's, and must
 * outlive the array. */
rf_array *rf_array_open(rf_input *in, const char *variable, rf_error *err);
/* The same, where the user names the variable with another option than --var. */
rf_array *rf_array_open_by(rf_input *in, const char *variable, const char *option, rf_error *err);
/* The same, leaving it to the caller to pass on the remarks. */
rf_array *rf_array_open_silently(rf_input *in, const char *variable, const char *option,
                                 rf_error *err);
/* Another variable of the same file, silently. With pad, cells that differ only in the length of
 * their slowest axis are filled up with zeros instead of being left out. */
rf_array *rf_array_open_beside(const rf_array *other, const char *variable, const char *option,
                               bool pad, rf_error *err);
const rf_array_info *rf_array_about(const rf_array *array);
/* Describes the file's numeric variables, the open one included. False past the last. */
bool rf_array_neighbour(const rf_array *array, size_t index, rf_array_info *info);

/* What was assumed or left out in opening an array. */
typedef struct {
    const char *kind;
    bool warning;   /* or else a note */
    size_t dropped; /* cells */
    char text[1280];
} rf_array_remark;

/* NULL past the last. */
const rf_array_remark *rf_array_remark_at(const rf_array *array, size_t index);

/* Elements [first, first + count), counted with the last axis fastest whatever the file's order.
 * Any order of reads is allowed. Non-finite values are the caller's to judge. */
rf_status rf_array_read(rf_array *array, uint64_t first, size_t count, double complex *values,
                        rf_error *err);
/* A promise that each read starts where the last one ended, which lets a .npy stream through a
 * pipe in constant memory. */
void rf_array_promise_order(rf_array *array);
void rf_array_close(rf_array *array); /* NULL is allowed */

/* A whole small array, refused before allocation above max_count elements. Free the result.
 * info->variable is "". */
double complex *rf_array_load(const char *path, const char *variable, size_t max_count,
                              rf_array_info *info, rf_error *err);

/* Writing: rows are appended along axis 0, whose length need not be known in advance. */
typedef enum {
    RF_COMPLEX64,
    RF_COMPLEX128,
    RF_FLOAT32,
    RF_FLOAT64,
    RF_INT64,
} rf_element;

typedef struct {
    rf_array_format format; /* NPY, MAT or CSV */
    rf_element element;
    size_t rank, shape[RF_MAX_RANK]; /* shape[0] is ignored */
    const char *variable;            /* its name in a MAT-file, the columns' stem in CSV */
} rf_array_layout;

typedef struct rf_array_writer rf_array_writer;

/* The format that the path's extension names: .npy, .mat or .csv. */
bool rf_array_format_of(const char *path, rf_array_format *format);
rf_array_writer *rf_array_create(const char *path, const rf_array_layout *layout, rf_error *err);
/* Refuses now what rf_array_append would, had it been given so many more rows. */
rf_status rf_array_expect(const rf_array_writer *writer, uint64_t count, rf_error *err);
/* Changes the length of an axis other than 0, before the first row. Not for CSV. */
void rf_array_resize(rf_array_writer *writer, size_t axis, size_t length);
/* Takes over a list of numbers, for a MAT-file to hold as a row beside the array. Other formats
 * have no room for it. */
void rf_array_label(rf_array_writer *writer, const char *name, json_t *numbers);
rf_status rf_array_append(rf_array_writer *writer, const void *rows, size_t count, rf_error *err);
/* As rf_output_close. */
rf_status rf_array_finish(rf_array_writer *writer, rf_status status, rf_error *err);
