/* File names, for formats that spread over several files. Free every result that is not const. */
#pragma once

#include "common/error.h"

/* Whether path stands for a standard stream, a pipe or a device: anything but a regular file, a
 * folder or a free name. NULL does. */
bool rf_path_is_stream(const char *path);
bool rf_path_is_folder(const char *path);
/* What follows the last slash. */
const char *rf_path_leaf(const char *path);
/* From the leaf's last dot, or from the one before if that is ".gz"; "" if there is none. */
const char *rf_path_extension(const char *path);
/* Whether the extension, with or without a further ".gz", is one of a list such as ".a|.b". */
bool rf_path_extension_in(const char *path, const char *extensions);
/* name in the folder of path, unless name is absolute. */
char *rf_path_beside(const char *path, const char *name, rf_error *err);
/* path if that file exists, else path with ".gz" if that does, else NULL. Takes over path, which
 * may be NULL. */
char *rf_path_existing(char *path, rf_error *err);
