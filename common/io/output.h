/* A file that appears whole or not at all, or standard output. */
#pragma once

#include <stdint.h>

#include "common/error.h"

typedef struct rf_output rf_output;

typedef enum { RF_OUTPUT_TEXT, RF_OUTPUT_BINARY /* refused on a terminal */ } rf_output_kind;

/* Whether two outputs would land in one place, however their paths are spelt. Neither need exist
 * yet, and NULL is standard output. */
bool rf_same_output(const char *one, const char *other);

/* NULL or "-" is standard output. Devices and FIFOs are written directly. Refuses to replace an
 * input, also one that is opened later. */
rf_output *rf_output_open(const char *path, rf_output_kind kind, rf_error *err);

rf_status rf_output_write(rf_output *out, const void *bytes, size_t size, rf_error *err);
/* A failure here is remembered, and returned by the next write, flush or close. */
void rf_output_print(rf_output *out, const char *format, ...) RF_PRINTF(2);
/* Hands what was written to a reader that is waiting on the pipe. */
rf_status rf_output_flush(rf_output *out, rf_error *err);
/* Flushes, and for a file waits until the disk has it, so that a crash cannot leave it empty. */
rf_status rf_output_sync(rf_output *out, rf_error *err);
/* Appends a whole file, such as a scratch file that a library wrote. */
rf_status rf_output_copy(rf_output *out, const char *path, rf_error *err);

/* Whether rf_output_patch can rewrite earlier bytes, as for a length in a header. */
bool rf_output_can_patch(const rf_output *out);
rf_status rf_output_patch(rf_output *out, uint64_t offset, const void *bytes, size_t size,
                          rf_error *err);

bool rf_output_is_terminal(const rf_output *out);
const char *rf_output_name(const rf_output *out);

/* Frees out. With status RF_OK the file takes its name, and the result says whether that worked;
 * with any other status it is discarded and that status is returned. NULL is allowed. */
rf_status rf_output_close(rf_output *out, rf_status status, rf_error *err);

/* Whether path ends in the extension, such as ".npy", in either case. NULL has none. */
bool rf_has_extension(const char *path, const char *extension);
