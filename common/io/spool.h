/* Bytes kept for a second pass: in memory while small, then in an unlinked file in $TMPDIR. */
#pragma once

#include <stdint.h>

#include "common/error.h"

typedef struct rf_spool rf_spool;

rf_spool *rf_spool_create(rf_error *err);
void rf_spool_free(rf_spool *spool); /* NULL is allowed */

rf_status rf_spool_append(rf_spool *spool, const void *bytes, size_t size, rf_error *err);
uint64_t rf_spool_size(const rf_spool *spool);
/* Ends the writing. Reading may start, from any number of threads. */
rf_status rf_spool_seal(rf_spool *spool, rf_error *err);

/* The bytes [offset, offset + size), which must exist: in place where possible, otherwise read
 * into scratch. As with a mapped file, a disk that fails now raises SIGBUS. */
const void *rf_spool_view(const rf_spool *spool, uint64_t offset, size_t size, void *scratch);
/* All the bytes at once, or NULL if they are too many to map. */
const void *rf_spool_all(const rf_spool *spool);

/* An empty file in $TMPDIR for a library or child that wants a path. It has no name there, so not
 * even kill -9 leaves it behind: the path is that of a descriptor, which children inherit. Without
 * /proc it has a name, which ends in the extension, and signals remove it. */
char *rf_scratch_create(const char *extension, rf_error *err);
void rf_scratch_remove(char *path); /* also frees path; NULL is allowed */
/* The descriptor behind such a path, or -1 for any other. As an output's name the path may be
 * followed by an extension, which chooses the format. */
int rf_scratch_descriptor(const char *path);
/* The failure of a write to any temporary file, whose text holds RF_NO_ROOM; cause is an errno. */
#define RF_NO_ROOM "cannot hold a temporary file"
rf_status rf_scratch_failed(int cause, rf_error *err);
