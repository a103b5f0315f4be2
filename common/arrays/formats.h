/* What each array format provides to array.c and writer.c. */
#pragma once

#include "common/arrays/store.h"

/* HDF5's signature follows a user block, if there is one, of 512 bytes times a power of two. */
enum { RF_ARRAY_HEAD_BYTES = 512, RF_HDF5_HEAD_BYTES = RF_PEEK_BYTES / 2 + 8 };

/* head is the file's first RF_ARRAY_HEAD_BYTES, or all of it. */
bool rf_npy_matches(const uint8_t *head, size_t size);
bool rf_npz_matches(const uint8_t *head, size_t size);
bool rf_mat_matches(const uint8_t *head, size_t size);
bool rf_hdf5_matches(const uint8_t *head, size_t size); /* of RF_HDF5_HEAD_BYTES */

/* These fill in a store that has its name. The caller releases it, also on failure. */
rf_status rf_npy_open(rf_input *in, const char *variable, rf_store *store, rf_error *err);
rf_status rf_csv_open(rf_input *in, const char *variable, rf_store *store, rf_error *err);
/* These also list the file's variables. */
rf_status rf_npz_load(const char *path, const char *variable, rf_store *store, rf_error *err);
rf_status rf_mat_load(const char *path, const char *variable, rf_store *store, rf_error *err);
rf_status rf_hdf5_load(const char *path, const char *variable, rf_store *store, rf_error *err);

/* Reads up to the first element, leaving form->variable alone. For an array of text, dates or
 * objects it fails, and sets *not_numeric. */
rf_status rf_npy_read_header(rf_input *in, rf_array_form *form, bool *not_numeric, rf_error *err);

/* Of one length for every shape, so that it can be rewritten in place. */
enum { RF_NPY_HEADER_BYTES = 256 };
void rf_npy_make_header(const rf_array_form *form, char header[static RF_NPY_HEADER_BYTES]);

/* What MATLAB loads from a version 5 file. */
enum { RF_MAX_MAT5_BYTES = INT32_MAX - 1024 };
/* rows is sealed, and holds the array in row-major order. labels holds a list of numbers for each
 * further variable, and may be NULL. */
rf_status rf_mat_write(const rf_array_form *form, const rf_spool *rows, json_t *labels,
                       rf_output *out, rf_error *err);

/* Failures surface when out is next flushed. */
void rf_csv_write_header(const rf_array_form *form, rf_output *out);
void rf_csv_write_rows(const rf_array_form *form, const void *rows, size_t count, rf_output *out);
