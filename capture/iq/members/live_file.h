/* A file that is written in place, so that what was appended survives a crash. Another thread
 * flushes it to the disk once a second, which bounds what a power cut can take. */
#pragma once

#include "common/error.h"

typedef struct rf_live_file rf_live_file;

/* Fails if the path exists. It must outlive the file. */
rf_live_file *rf_live_file_create(const char *path, rf_error *err);
/* All of the bytes or, on failure, none. */
rf_status rf_live_file_append(rf_live_file *file, const void *bytes, size_t size, rf_error *err);
/* Frees file, and keeps what was written. Returns status unless that is RF_OK and closing fails.
 * NULL is allowed. */
rf_status rf_live_file_close(rf_live_file *file, rf_status status, rf_error *err);
