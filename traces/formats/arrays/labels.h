/* The variables beside H in which our MAT-files say where its subcarriers lie. */
#pragma once

#include "common/arrays/array.h"

/* positions is [count], and source says what they mean. It may be NULL. */
void rf_labels_write(rf_array_writer *writer, const int32_t *positions, size_t count,
                     const json_t *source);
/* Fills in positions[count], and adds the keys of traces/grid.h to the source. Leaves both alone
 * unless the file is ours and has such variables, or shows by their lack that the channel is flat.
 */
rf_status rf_labels_read(const rf_array *array, const char *name, int32_t *positions, size_t count,
                         json_t *source, rf_error *err);
