/* Bytes from a file, a pipe or memory, with look-ahead, and unpacked if they are gzip. */
#pragma once

#include <stdint.h>

#include "common/error.h"

typedef struct rf_input rf_input;

enum { RF_PEEK_BYTES = 1 << 18 };

/* NULL or "-" is standard input, which must not be a terminal. No output may replace the file
 * afterwards. A gzip file that ends early gives a warning, a corrupt one a failure. */
rf_input *rf_input_open(const char *path, rf_error *err);
/* The same, leaving gzip packed until rf_input_unpack. */
rf_input *rf_input_open_packed(const char *path, rf_error *err);
/* The same, for a file that this process means to replace, such as its own checkpoint. */
rf_input *rf_input_open_state(const char *path, rf_error *err);
/* From here on, delivers the unpacked bytes if what follows is gzip. */
rf_status rf_input_unpack(rf_input *in, rf_error *err);

/* The bytes stay the caller's and must outlive the input. Does not unpack. */
rf_input *rf_input_from_memory(const char *name, const void *bytes, size_t size, rf_error *err);

/* Any other source, such as a member of an archive. read gives at least one byte, or none at the
 * end. close may be NULL, and is also called if this fails. Does not unpack. */
typedef struct {
    rf_status (*read)(void *state, void *bytes, size_t size, size_t *got, rf_error *err);
    void (*close)(void *state);
    void *state;
} rf_byte_source;
rf_input *rf_input_from_source(const char *name, rf_byte_source source, rf_error *err);

/* From here on, in delivers what the filter makes of the result, which holds the rest of its former
 * bytes and is the filter's to close. After a failure nothing has changed. */
rf_input *rf_input_filter(rf_input *in, rf_byte_source filter, rf_error *err);
void rf_input_close(rf_input *in); /* NULL is allowed */

/* The path, or "standard input". */
const char *rf_input_name(const rf_input *in);
/* Bytes delivered so far. */
uint64_t rf_input_offset(const rf_input *in);
/* The size of a regular file; of gzip or a pipe, the bytes taken from it so far, before unpacking.
 */
uint64_t rf_input_stored_bytes(const rf_input *in);
/* True for a pipe or socket, whose writer decides when it ends. */
bool rf_input_is_pipe(const rf_input *in);
/* For a regular file that is read as it is from its first byte: its descriptor, good for pread,
 * and its size. Otherwise -1. */
int rf_input_file(const rf_input *in, uint64_t *size);

/* Shows the next `want` bytes, at most RF_PEEK_BYTES, without consuming them; fewer only at the
 * end. They are valid until the next call. */
rf_status rf_input_peek(rf_input *in, size_t want, const uint8_t **bytes, size_t *got,
                        rf_error *err);
/* Shows whatever has arrived: at least one byte, or none at the end. */
rf_status rf_input_peek_some(rf_input *in, const uint8_t **bytes, size_t *got, rf_error *err);
/* Whether these bytes stand at that offset from here. Consumes nothing. */
bool rf_signature_at(rf_input *in, size_t offset, const char *signature);
/* *got is below size only at the end. Neither returns RF_END. */
rf_status rf_input_read(rf_input *in, void *bytes, size_t size, size_t *got, rf_error *err);
rf_status rf_input_skip(rf_input *in, uint64_t size, uint64_t *skipped, rf_error *err);
/* All that is left, followed by a zero byte that *size does not count. Free the result. */
char *rf_input_read_all(rf_input *in, size_t limit, size_t *size, rf_error *err);

/* For libraries that want a path: the file itself if rf_input_file allows, or else a temporary
 * copy of all that is left, which lasts until the input is closed. */
const char *rf_input_as_path(rf_input *in, rf_error *err);

/* Whether this process has opened that file as an input. */
bool rf_is_an_input(const char *path);
